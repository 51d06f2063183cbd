"""Many workbooks in one go."""

from xlplan.batches.running import batch

__all__ = ["batch"]
