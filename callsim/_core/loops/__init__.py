"""The loops over a block of calls, compiled once for each processor path."""
