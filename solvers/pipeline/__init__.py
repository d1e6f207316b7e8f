"""The steps from a request to a result, and the list of methods that they choose from."""
