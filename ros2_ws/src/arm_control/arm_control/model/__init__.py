"""Any six-joint robot: its description, its kinematics, and how far it is from each limit."""
