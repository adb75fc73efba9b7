"""Centres made ready for the compiled kernels."""
