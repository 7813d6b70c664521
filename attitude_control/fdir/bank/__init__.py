"""Holds the filter's sensors against each other, and names the one that is wrong."""
