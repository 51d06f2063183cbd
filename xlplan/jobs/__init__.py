"""What a user can ask for, with one file for each job. The command line, the add-in and the Python API call these.

Every job hands back a `Result`, whose texts read as English. Whoever prints them puts them into a language.
"""
