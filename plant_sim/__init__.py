"""The truth: dynamics, environment, sensors and actuators."""
