"""Demand data: the panel, its time grid, and where panels come from."""
