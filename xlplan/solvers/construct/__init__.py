"""Builds schedules: from the orders, from a former plan, or from a finished search."""
