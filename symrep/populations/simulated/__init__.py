"""N people whose reputations are simulated, each with her own opinion of everybody."""
