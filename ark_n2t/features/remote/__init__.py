"""Commands that work on a running server, for staff who have no shell on it."""
