"""The default method: it tries the signal models in turn, and keeps the one that the data supports."""
