"""`regression`: each node on its neighbours, with hidden drivers taken out. It assumes little, and takes any size."""
