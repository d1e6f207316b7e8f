"""Methods for signals that are both smooth and stationary on a Laplacian."""
