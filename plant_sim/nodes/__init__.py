"""The plant's ROS 2 node, which owns the clock."""
