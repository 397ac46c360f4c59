version: 1
sources:
  emg: {type: virtual, part: forearm}
  occipital: {type: virtual, part: gaze}
decoders:
  gesture: {stream: emg}
  ssvep: {stream: occipital}
