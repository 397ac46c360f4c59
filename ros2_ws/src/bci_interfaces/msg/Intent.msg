# What one decoder believes that the operator wants.

std_msgs/Header header         # stamp: of the last sample used
string decoder
string label                   # "rest" when nothing is wanted, or in doubt
float32 confidence             # 0 to 1
float32 strength               # 0 to 1: how hard it is done
bool held                      # true: a state, repeated while it lasts; false: a single event
builtin_interfaces/Time onset  # when the muscle or eyelid began to move; zero if unknown
