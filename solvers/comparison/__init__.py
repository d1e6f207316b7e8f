"""What differs between the graphs of groups of rows, and at which rows a graph changes."""
