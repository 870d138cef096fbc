"""Markov chains of a finite population: that of its reputations, and that of imitation."""
