"""Arrays that are never indexed from their end.

Numba tests every signed index for being negative, which takes a good part of a kernel's time and of the time to
compile it. With bounds checks on, a negative index into one of these arrays raises IndexError.
"""

import operator
from typing import Any

from numba import types
from numba.extending import lower_builtin, lower_cast, models, register_model


class PlainArray(types.Array):  # type: ignore[misc]
    def __init__(self, array: Any) -> None:
        super().__init__(array.dtype, array.ndim, array.layout, name=f"Plain{array.name}", aligned=array.aligned)
        self.usual = array

    @property
    def mangling_args(self) -> Any:
        return "PlainArray", self.usual.mangling_args[1]


def _unsigned(operation: Any) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array, index, *rest = signature.args
        is_tuple = isinstance(index, types.BaseTuple)
        kind = index
        if all(isinstance(part, types.Integer) for part in (index if is_tuple else [index])):
            kind = types.UniTuple(types.uintp, len(index)) if is_tuple else types.uintp
        usual = context.get_function(operation, signature.return_type(array.usual, kind, *rest))
        return usual(builder, (values[0], context.cast(builder, values[1], index, kind), *values[2:]))

    return lower


register_model(PlainArray)(models.ArrayModel)
lower_cast(PlainArray, types.Array)(lambda _, __, ___, ____, value: value)
for _index in (types.Integer, types.BaseTuple):
    lower_builtin(operator.getitem, PlainArray, _index)(_unsigned(operator.getitem))
    lower_builtin(operator.setitem, PlainArray, _index, types.Any)(_unsigned(operator.setitem))
