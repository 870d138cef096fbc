"""Proofs over whole boxes of parameters, for thousands of boxes at once."""
