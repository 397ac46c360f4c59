"""The ROS side of what every node shares. Logic never imports this."""
