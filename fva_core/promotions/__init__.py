"""Promotions and moving holidays: `sales` → `item` → `fit` → `forecast`, joined by `model`.

PC is the promotion and calendar paper. docs/promotions.md has the method and our departures.
"""
