"""A roster as rows, grids, sentences and calendars."""
