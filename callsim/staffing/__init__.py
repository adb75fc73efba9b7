"""Finds the cheapest shifts by cutting planes on a sample of days, then verifies them on fresh days."""
