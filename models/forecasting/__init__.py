"""Weekly forecasts, their scores and backtests."""
