"""Reads and writes by which the kernels of several threads share an array of 64-bit words, with no lock."""

from typing import Any

from numba import types
from numba.extending import intrinsic


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.gep(context.make_array(signature.args[0])(context, builder, values[0]).data, [values[1]])


def _read_shared(_: Any, words: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load_atomic(_address(context, builder, signature, values), "acquire", 8)

    return words.dtype(words, types.int64), emit


def _claim(_: Any, words: Any, at: Any, word: Any) -> Any:
    """Writes the word if there is still a 0 in its place, and returns whether there was."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        swapped = builder.cmpxchg(
            _address(context, builder, signature, values), values[2].type(0), values[2], "seq_cst"
        )
        return builder.extract_value(swapped, 1)

    return types.boolean(words, types.int64, words.dtype), emit


read_shared: Any = intrinsic(_read_shared)
claim: Any = intrinsic(_claim)
