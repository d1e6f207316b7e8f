"""Machinery that knows no signal model."""
