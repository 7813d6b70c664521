"""The types of scenario keys, and their errors."""
