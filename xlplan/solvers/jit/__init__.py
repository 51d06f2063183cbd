"""How Numba compiles the kernels."""
