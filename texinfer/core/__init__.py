"""Numba kernels (arrays in, arrays out) and what runs them: the cache, threads and the memory guard."""
