"""Work built on the facade: maps, the paper, the survey and the agent simulation."""
