"""Maps and curves of a model's results over a plane of parameters."""
