"""Solves many workbooks in one go."""

from xlplan.jobs.batch.run import batch

__all__ = ["batch"]
