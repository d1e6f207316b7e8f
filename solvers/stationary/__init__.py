"""Methods for signals whose covariance commutes with the graph shift operator."""
