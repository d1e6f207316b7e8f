import os
import shutil

import pytest

KEYS = ("first-key-8c1f0e7a", "second-key-52d9b4c6")
SMALL_LIMITS = {"max_body_mb": 1, "max_nodes": 50, "max_samples": 2000, "max_cells": 40_000, "time_limit_s": 30}


def program(name, *aliases):
    """Its path. Without it a test is skipped, but in CI it fails."""
    found = next(filter(None, map(shutil.which, (name, *aliases))), None) or shutil.which(name, path="/usr/sbin")
    if not found:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"{name} is not installed")
    return found
