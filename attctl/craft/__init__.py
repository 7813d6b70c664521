"""The true craft: its hardware resolved, then built once, whatever the law."""
