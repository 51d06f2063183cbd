"""Parses one cell: a number, a date, a duration or a unit."""
