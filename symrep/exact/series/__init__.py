"""Expansions around 0 in one parameter, with exact coefficients and fractional powers."""
