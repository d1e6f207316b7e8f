"""What a method is, and a folder for each signal model."""
