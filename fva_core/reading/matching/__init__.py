"""Each source put on the forecasts' own keys and periods, so that they can be joined."""
