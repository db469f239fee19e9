"""Moving every target at once, when a web site moves."""
