"""What the facade returns: results that hold SymPy objects and can write themselves out."""
