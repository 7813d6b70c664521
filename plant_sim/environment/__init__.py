"""The orbit, the magnetic field and the disturbance torques."""
