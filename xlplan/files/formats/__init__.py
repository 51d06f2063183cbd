"""A reader for each kind of file. Each gives the same rows for the same sheet."""
