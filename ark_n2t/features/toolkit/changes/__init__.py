"""Changing stored ARKs: revising, undoing, and previewing before a confirmation."""
