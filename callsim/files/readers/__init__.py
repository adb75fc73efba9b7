"""From cells to the model."""
