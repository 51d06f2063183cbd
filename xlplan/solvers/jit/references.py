"""Passes a named tuple of arrays between kernels as one pointer.

By value, every call would copy hundreds of words, which slows the moves and doubles the time to compile.
"""

from typing import Any

from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate
from numba.extending import infer_getattr, intrinsic, lower_getattr_generic, models, register_model

from xlplan.solvers.jit.indexing import PlainArray


class Reference(types.Type):  # type: ignore[misc]
    def __init__(self, target: Any) -> None:
        self.target = target
        super().__init__(f"{target.instance_class.__name__}Reference")

    @property
    def key(self) -> Any:
        return self.target


def _model(manager: Any, reference: Reference) -> Any:
    return models.PrimitiveModel(manager, reference, manager.lookup(reference.target).get_value_type().as_pointer())


class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Reference

    def generic_resolve(self, reference: Reference, name: str) -> Any:
        kind = dict(zip(reference.target.fields, reference.target.types, strict=True)).get(name)
        return PlainArray(kind) if isinstance(kind, types.Array) else kind


def _load_field(_: Any, builder: Any, reference: Reference, pointer: Any, name: str) -> Any:
    return builder.load(cgutils.gep_inbounds(builder, pointer, 0, reference.target.fields.index(name)))


def _by_reference(_: Any, target: Any) -> Any:
    """The result is valid until the calling kernel returns."""
    return Reference(target)(target), lambda _, builder, __, values: cgutils.alloca_once_value(builder, values[0])


register_model(Reference)(_model)
infer_getattr(_Fields)
lower_getattr_generic(Reference)(_load_field)
by_reference: Any = intrinsic(_by_reference)
