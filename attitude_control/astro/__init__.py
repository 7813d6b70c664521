"""Time, the Earth, the Sun and the magnetic field."""
