"""What the three nodes use to meet ROS. Logic never imports this."""
