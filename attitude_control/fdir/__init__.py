"""Fault detection, isolation and recovery. It writes each unit's health, and commands no actuator."""
