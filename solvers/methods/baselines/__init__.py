"""The methods that the paper compares itself with, other than the likelihood and stationary ones."""
