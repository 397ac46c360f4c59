# A labelled stretch of time, such as a cue. It may be announced before it begins.

std_msgs/Header header  # stamp: when it begins
float64 duration        # seconds
string label
