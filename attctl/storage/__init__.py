"""The folders and files that results go to."""
