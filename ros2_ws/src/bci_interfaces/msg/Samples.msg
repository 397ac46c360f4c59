# A chunk of one stream. Its rate, channel names and unit are on <topic>/info.

std_msgs/Header header  # stamp: when the first sample was taken
uint64 first_index      # running index of the first sample; a jump from the chunk before is a gap
uint32 channel_count
float32[] data          # sample-major: every channel of the first sample, then of the second, ...
