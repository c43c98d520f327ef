"""The parts of the Corrected forecasts page."""
