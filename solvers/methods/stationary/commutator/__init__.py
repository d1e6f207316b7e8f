"""The paper's stationary methods, which penalise the commutator as it stands."""
