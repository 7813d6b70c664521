"""From a scenario's data to a graph."""
