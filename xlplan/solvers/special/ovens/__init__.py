"""Loading an oven so that its loads take the least time in all."""
