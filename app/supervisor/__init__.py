"""`hiddengraph serve`: the broker, the API and the worker as child processes that are kept alive."""
