"""Threshold policies, as tables and plots."""
