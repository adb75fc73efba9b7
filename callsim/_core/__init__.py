"""Compiled kernels on flat arrays. Callers validate; docs/architecture.md explains the clock and the paths."""
