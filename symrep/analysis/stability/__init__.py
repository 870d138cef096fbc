"""Whether residents resist every mutant. `residents.py` is the way in."""
