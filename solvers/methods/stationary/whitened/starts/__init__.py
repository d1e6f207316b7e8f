"""Stage 1: the starts, each a set of priors and first guesses."""
