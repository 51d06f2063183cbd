"""The compiled code that times and scores a schedule."""
