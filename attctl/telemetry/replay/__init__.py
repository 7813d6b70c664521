"""The MEKF and the laws' observers, on recorded telemetry."""
