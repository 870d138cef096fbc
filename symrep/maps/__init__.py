"""Curves and maps of a model's results, along one parameter or over two."""
