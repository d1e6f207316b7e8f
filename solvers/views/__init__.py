"""A result as a graph object, a picture, or words."""
