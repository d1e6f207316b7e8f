"""`tune`: chooses a named method's preprocessing, parameters and cut, by the F that its edges are expected to have."""
