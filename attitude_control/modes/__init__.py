"""Several laws on one craft: the manager that picks one, and the arbiter that passes on its demands."""
