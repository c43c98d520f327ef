"""The backtest's evidence, laid out as the papers lay out theirs."""
