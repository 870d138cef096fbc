"""One module for each question that a model can be asked."""
