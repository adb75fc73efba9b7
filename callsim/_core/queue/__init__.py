"""One queue and one group of agents, which need no event list."""
