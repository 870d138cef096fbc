"""Limits and defaults that several parts share. They stand here so that the command line's help loads quickly."""

MAX_DIGITS = 2000  # of a root
MAX_GRID = 2000  # points of a curve, or on the side of a map
MAX_SURVEY_GRID = 256  # points on a side
CURVE_POINTS = 101  # by default
MAP_SIDE = 400  # points, by default
RUNS = 16  # independent ones of a simulation, whose spread gives the standard error
