"""From a history to volumes, their variation, handle times and patience."""
