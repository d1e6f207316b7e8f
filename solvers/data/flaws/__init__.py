"""A module for each kind of flaw in measured signals: how it is seen, and how it is mended.

Signals have the shape (samples, nodes), with NaN in the gaps. A sample that was left out stays, as a row of NaN,
so that the order of the others still means time.
"""
