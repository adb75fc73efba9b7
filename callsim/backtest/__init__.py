"""Plans against real days: each is made from earlier days only, and then meets the day's own calls."""
