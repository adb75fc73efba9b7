"""Solvers for continuous-time Markov chains. Nothing here is random."""
