version: 1
sources:
  emg: {type: virtual, part: forearm}
  eeg: {type: virtual, part: cortex}
decoders:
  gesture: {stream: emg}
  switch: {stream: emg}
  imagery: {stream: eeg}
arm:
  assist: true
