"""The ROS 2 shell that runs blocks in lockstep."""
