"""Declares the records that these kernels work on."""

from typing import Any

import numpy as np


def record(*groups: str) -> np.dtype[Any]:
    """A group such as "i4: head tail" gives a NumPy type, and the names of the fields that have it."""
    return np.dtype([(name, kind) for kind, names in (group.split(":") for group in groups) for name in names.split()])


# Every search keeps its state in one record, its walk, which begins with these fields. With `verify`, each quick
# evaluation is compared with a full one, and `faults` counts the differences.
CHECKS = "i8: verify faults"
# An option is a variant that a lot may run in. `table` is the number of its machine's table of changeovers.
OPTION = "i4: machine length family table"
