"""Results → tables for people, terminal text, JSON, CSV and Excel."""
