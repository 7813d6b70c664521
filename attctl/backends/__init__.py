"""Runs a graph in this process, as machine code."""
