"""Finds where a table is on its sheet, and which of its rows are data."""
