"""What the rows and columns of a table stand for, by their titles and their cells together."""
