"""From a matrix as it was sent to a covariance that a method can trust."""
