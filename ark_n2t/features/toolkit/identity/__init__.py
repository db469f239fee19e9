"""Is this the same object? `verdicts.py` has the answer, for every door."""
