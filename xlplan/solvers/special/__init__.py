"""Searches that each suit one structure of plant."""
