"""Searches for plain shops: fixed lots, and machines that never stop. Each suits one structure."""
