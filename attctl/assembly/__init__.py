"""Turns a scenario into blocks: the parts that the laws share."""
