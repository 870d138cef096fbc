"""Evolution by simulation: strategies change from one generation to the next, while reputations move."""
