"""Gaussian likelihood with a sparse precision: the graphical lasso, and its latent-variable form."""
