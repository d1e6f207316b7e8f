"""The faint trace of a hidden node that is too weak to be fitted.

A model lists what it leaves of each pair (`leftovers`; `markov` does so for a covariance), `cliques` finds the sets of
nodes whose pairs are all lifted, and `decision` weighs them with a trained classifier.
"""
