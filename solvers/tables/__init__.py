"""From a table as people keep it to a matrix with names. Each row and each column is given one role."""
