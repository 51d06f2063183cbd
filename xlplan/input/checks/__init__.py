"""Looks for input that can be read, but is unlikely to mean what it says."""
