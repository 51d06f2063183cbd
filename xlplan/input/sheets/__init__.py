"""Reads each sheet into the model, with one file for each sheet."""
