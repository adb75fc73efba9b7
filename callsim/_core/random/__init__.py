"""Random streams, and the callers that are drawn from them."""
