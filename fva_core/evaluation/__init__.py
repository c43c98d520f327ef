"""How much the adjustments helped: measures, groups, sizes and pathways, gathered by `report`."""
