"""Results → JSON. Keys may be added; none is ever renamed or removed."""
