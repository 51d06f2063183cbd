"""Solves many workbooks in one go."""
