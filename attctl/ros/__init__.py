"""Deploys a graph as ROS 2 processes, and watches it."""
