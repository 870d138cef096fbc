"""The agent-based simulation: any description, played by a finite number of people.

The game is restated here from the words of the format on purpose, so that it can check the equations. Only the tables
of the rules are read, and nothing of the derivation is used.
"""
