"""Frozen, validated descriptions of centres, shifts and targets."""
