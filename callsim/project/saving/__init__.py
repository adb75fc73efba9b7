"""Results as files, and saved plans read back."""
