"""Sentences about how the forecasts did."""
