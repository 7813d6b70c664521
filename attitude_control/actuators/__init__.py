"""Actuators as the flight software knows them."""
