"""Stage 3: whether a row or a column holds measurements, or says which, when or where."""
