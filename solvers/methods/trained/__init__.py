"""An estimator that was trained on simulated networks: statistics of each pair, a neural network, and a cut."""
