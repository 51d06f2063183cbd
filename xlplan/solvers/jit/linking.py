"""A Numba pipeline for kernels that only other kernels call.

Numba optimises and emits each function together with all that it calls, so a deep kernel is compiled again for every
caller above it. These functions are left as IR until an entry links them in, which halves the time to compile.
"""

from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

_RELIED_ON = ("add_ir_module", "_optimize_final_module", "_finalize_final_module", "_get_module_for_linking", "codegen")


class _UnemittedLibrary(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        pass

    def add_ir_module(self, module: Any) -> None:
        # LLVM would copy rare branches into the hot kernels, where they crowd the registers and hide from a profiler.
        for function in module.functions:
            if not function.is_declaration and "alwaysinline" not in function.attributes and "xlplan" in function.name:
                function.attributes.add("noinline")
        super().add_ir_module(module)

    def _finalize_final_module(self) -> None:
        self._finalized = True

    @property
    def codegen(self) -> Any:
        """A finished library is asked only to set the environment of its machine code, and this one has none."""
        return SimpleNamespace(set_env=lambda *_: None) if self._finalized else self._codegen


class LinkedOnly(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        # If Numba's insides change, the usual slow way still works.
        if all(hasattr(JITCodeLibrary, name) for name in _RELIED_ON):
            self.state.library = _UnemittedLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)
