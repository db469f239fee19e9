"""Readers' pages in their own language."""
