"""Reads each sheet into the model."""
