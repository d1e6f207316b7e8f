"""Maximum likelihood with a price on each non-zero parameter.

`prices` says what a parameter costs, `work` what a step costs, `quadratic` proposes changes, and `search` makes them.
This search fits a joint likelihood, at a cost cubic in its parameters, so that the fit can be tested. The other two
fit a regression for each node, and have no likelihood: see `neighbourhoods.py` and `lagged/links.py`.
"""
