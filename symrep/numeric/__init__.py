"""Floating-point equilibria, for whole arrays of parameters at once."""
