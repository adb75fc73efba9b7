"""People on a plan."""
