"""One run: recorded, judged and stored; or the flight software alone."""
