"""Corrections to the final forecast: `methods` behind one protocol, chosen by `backtest`."""
