"""The stationary search: what each heuristic earns."""
