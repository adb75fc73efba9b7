"""A planner's job: its settings, each step that is taken with them, and its saved files."""
