"""Planning for work with a deadline: the hours that it needs, and the rule that blends it with calls."""
