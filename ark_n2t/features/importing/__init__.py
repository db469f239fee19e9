"""Bringing ARKs in from spreadsheets and from other services' dumps."""
