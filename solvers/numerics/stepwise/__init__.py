"""Maximum likelihood with a price on each non-zero parameter."""
