# What intents do at the moment. Latched.

string input    # "emg" or "eeg"
string output   # "arm" or "speller"
string axis     # "x", "y", "z", "roll", "pitch" or "yaw"
bool switching  # a pinch is being told from a double or held one; the arm is still
