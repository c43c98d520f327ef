"""Our own forecast, from the sales that were known in each cycle."""
