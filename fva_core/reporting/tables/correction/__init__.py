"""Tables of the corrections, their evidence and the decisions on them."""
