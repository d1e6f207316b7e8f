"""Stage 1: the cells of a file or a DataFrame, and the number in each."""
