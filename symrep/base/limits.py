"""Limits and defaults that the command line's help names. They stand here so that help needs no large library."""

MAX_DIGITS = 2000  # of a root
MAX_GRID = 2000  # points of a curve, or on the side of a map
MAX_SURVEY_GRID = 256  # points on a side
CURVE_POINTS = 101  # by default
