KEYS = ("first-key-8c1f0e7a", "second-key-52d9b4c6")
SMALL_LIMITS = {"max_body_mb": 1, "max_nodes": 50, "max_samples": 2000, "max_cells": 40_000, "time_limit_s": 30}
