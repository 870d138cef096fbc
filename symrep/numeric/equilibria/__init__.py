"""The equilibrium that the dynamics reach, in floating point. `solver.py` chooses among the methods."""
