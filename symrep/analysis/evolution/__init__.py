"""Replicator dynamics among some types, with reputations at their equilibrium for each mixture."""
