"""How a call is read: the model that it is about, its options, and the values that it gives."""
