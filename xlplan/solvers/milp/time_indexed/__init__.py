"""The time-indexed state-task-network MILP, which chooses lots and times together."""
