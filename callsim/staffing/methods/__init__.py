"""The ways to search for the cheapest shifts on a fixed sample of days."""
