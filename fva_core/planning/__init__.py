"""A planner's work on the corrected forecasts: the decisions, their evidence and their results."""
