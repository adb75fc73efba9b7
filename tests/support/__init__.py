"""Oracles and examples that the tests and benchmarks share."""
