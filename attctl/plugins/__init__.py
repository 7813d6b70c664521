"""Users' own blocks."""
