"""From the rules to equations: R, T, F, the dynamics, their reduction and the payoffs."""
