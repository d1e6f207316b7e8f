"""How often each edge is found again when the model is refitted to half of the data."""
