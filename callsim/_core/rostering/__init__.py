"""Lines of work under hard rules, the cover that they give, and two searches over them."""
