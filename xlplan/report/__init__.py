"""Describes the result sheets of a plan as pages, for any writer to draw."""
