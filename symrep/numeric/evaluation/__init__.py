"""Polynomials and small matrices, evaluated on arrays of points."""
