"""Linear analysis of the real blocks, and a run that confirms it."""
