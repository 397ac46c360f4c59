# What a stream holds. Latched.

float64 rate            # nominal, in Hz
string[] channel_names
string unit             # "uV" where the unit is known; else the source's own, or empty
