"""Calls and background work, as a uniformised Markov chain."""
