"""Following the dynamics in time, for many points at once."""
