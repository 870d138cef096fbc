"""Evolution by imitation and mutation in a finite population."""
