"""The mixed-integer models, and the one door to PuLP."""
