version: 1
sources:
  forehead: {type: virtual, part: forehead}
decoders: [clench, blink, attention]
