"""What a user can ask for. The command line, the add-in and the Python API all call these."""
