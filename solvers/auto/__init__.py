"""The default: an exact model wins if it passes a test that it could have failed. Otherwise `trained` answers."""
