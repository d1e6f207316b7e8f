"""Stage 4: the matrix that the table holds, as a covariance, a long table or a wide one."""
