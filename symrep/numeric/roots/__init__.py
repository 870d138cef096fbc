"""Root finders in floating point, each for many problems at once."""
