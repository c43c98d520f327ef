"""Bytes → table: `cells`, then `layout`, `roles`, `periods` and `numbers`, joined by `assemble`."""
