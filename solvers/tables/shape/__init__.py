"""Stage 2: where among the cells the table stands, and which row is its header."""
