"""Long jobs over many norms: searches, the workers that share them, and resuming."""
