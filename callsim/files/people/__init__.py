"""The files of a roster: people, their wishes, and grids of people by days."""
