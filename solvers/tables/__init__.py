"""From a table as people keep it to a request, one way: `cells`, `shape`, `roles`, `matrix`. `reading` runs them."""
