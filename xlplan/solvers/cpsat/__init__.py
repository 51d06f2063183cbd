"""Sequencing with CP-SAT, which polishes a schedule and proves it best."""
