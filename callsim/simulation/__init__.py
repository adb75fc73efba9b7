"""Runs the kernels over days and turns their tallies into estimates."""
