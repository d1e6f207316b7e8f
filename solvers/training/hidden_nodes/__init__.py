"""Trains the small classifiers of hidden nodes: the contest of causes with edges, and the decisions on traces."""
