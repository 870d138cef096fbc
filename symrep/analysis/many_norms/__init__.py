"""Many norms at once, through one derivation in which their entries are array inputs."""
