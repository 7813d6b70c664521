"""The yaw estimator on recorded telemetry."""
