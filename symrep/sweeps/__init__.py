"""Long jobs over many norms: searches, and resuming them."""
