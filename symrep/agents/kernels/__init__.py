"""The inner loops of the simulation, which Numba compiles. They are imported only when agents play."""
