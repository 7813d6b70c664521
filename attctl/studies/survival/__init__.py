"""What a craft can lose, and still do its job."""
