"""A population of N people."""
