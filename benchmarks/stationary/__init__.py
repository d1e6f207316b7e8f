"""The stationary search: what each heuristic earns, and how it bears flawed sensors."""
