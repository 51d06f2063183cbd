"""A schedule as arrays, and how it is timed and scored. Every engine hands in its result in this form."""
