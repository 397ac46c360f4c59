// Frames on the serial line: STX, a body, the body's CRC-16/XMODEM in four hex digits, ETX.
#pragma once

#include <Arduino.h>

const uint8_t CHECKSUM_DIGITS = 4;

void writeChecksum(const char *body, uint8_t length, char *digits);
void sendFrame(const char *body, uint8_t length);

class FrameReader {
 public:
  // The length of the body if this byte ends a sound frame, or else 0.
  uint8_t push(char received);
  const char *body() const { return buffer; }

 private:
  char buffer[40];
  uint8_t count = 0;
  bool inFrame = false;
};
