version: 1
sources:
  emg: {type: virtual, part: forearm}
  eeg: {type: virtual, part: cortex}
  forehead: {type: virtual, part: forehead}
decoders:
  gesture: {stream: emg}
  imagery: {stream: eeg}
  clench: {stream: forehead}
arm:
  assist: true
