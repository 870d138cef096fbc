"""The kinds of population, behind one interface. `interface.py` defines it, and `choice.py` picks one for a game."""
