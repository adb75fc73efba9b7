"""Results as records, and as tables for the terminal."""
