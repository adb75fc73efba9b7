"""The effect of one more agent."""
