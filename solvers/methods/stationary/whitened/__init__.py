"""The stationary search. docs/stationary.md derives it, and says which file does what."""
