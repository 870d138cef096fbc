"""Evolution by simulation: setting the agents up, playing their runs, and what these show."""
