"""Checking that targets still answer."""
