"""Cuts, and the programs that find the cheapest shifts which keep to them."""
