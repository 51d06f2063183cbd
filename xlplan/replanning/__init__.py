"""Planning round what is already there: the past, the pins and the former plan."""
