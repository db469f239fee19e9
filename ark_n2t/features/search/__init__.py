"""Searching the ARKs, for staff and for programs with a key."""
