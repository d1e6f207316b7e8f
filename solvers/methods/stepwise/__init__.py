"""Maximum likelihood with a price on each non-zero parameter.

`prices` says what a parameter costs, `work` what a step costs, `quadratic` proposes changes, and `search` makes them.
"""
