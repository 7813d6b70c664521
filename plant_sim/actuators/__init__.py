"""Actuators: commands in, torques out."""
