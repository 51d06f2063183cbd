"""Lot planning: how much to make, in how many lots, before any is given a time."""
