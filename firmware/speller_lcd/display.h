// A 16x2 HD44780 display behind a PCF8574 on I2C, wired as the common backpacks are:
// P0 RS, P1 RW, P2 E, P3 backlight, P4 to P7 D4 to D7.
#pragma once

#include <Arduino.h>

class Display {
 public:
  static const uint8_t COLUMNS = 16;

  explicit Display(uint8_t address) : address(address) {}

  // Writes COLUMNS characters. False if the display does not answer; it is then set up afresh at the next call.
  bool show(uint8_t row, const char *characters);

 private:
  void begin();
  void writeByte(uint8_t value, uint8_t pins);
  void writeNibble(uint8_t nibble, uint8_t pins);

  const uint8_t address;
  bool ready = false;
};
