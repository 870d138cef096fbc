"""Many models or points at once."""
