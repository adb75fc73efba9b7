"""What is made of a history: forecasts and backtests."""
