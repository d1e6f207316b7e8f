"""Series in which each node follows the past of a few others."""
