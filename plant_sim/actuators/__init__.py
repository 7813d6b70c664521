"""The true actuators: a module for each kind, with ``fit(keys, bay)``."""
