"""`regression`: each node on its neighbours, with hidden causes taken out. It assumes little, and takes any size."""
