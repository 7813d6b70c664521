"""The two ways to run a graph: one compiled loop, or a ROS 2 process for each node."""
