"""Linear analysis of the real blocks."""
