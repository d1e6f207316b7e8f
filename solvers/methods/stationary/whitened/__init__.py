"""The stationary search. docs/internals/stationary-search.md derives it."""
