"""The tests behind `compare` and `changes`, as functions of arrays."""
