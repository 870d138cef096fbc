"""A model as checked data, and the file that it is read from. No algebra."""
