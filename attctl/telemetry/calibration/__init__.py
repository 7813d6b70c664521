"""Fits a craft's model to its telemetry."""
