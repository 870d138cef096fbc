"""An infinite population whose payoffs are counted from the start of life, and not at equilibrium."""
