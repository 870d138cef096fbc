"""The rules of the game: norms, scenarios, types and observers. No algebra."""
