"""Moments, control variates and their regression."""
