"""One period against those before it: what the monthly meeting asks."""
