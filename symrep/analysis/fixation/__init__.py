"""Evolution in a finite population, in which mutations are rare."""
