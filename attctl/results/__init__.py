"""Telemetry, requirements and reports."""
