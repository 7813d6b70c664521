"""Targets, and the slews that lead to them."""
