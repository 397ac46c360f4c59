#include "display.h"

#include <Wire.h>

const uint8_t INSTRUCTION = 0x00, CHARACTER = 0x01, ENABLE = 0x04, BACKLIGHT = 0x08;
const uint8_t CLEAR = 0x01, LEFT_TO_RIGHT = 0x06, ON_WITHOUT_CURSOR = 0x0C, FOUR_BITS_TWO_ROWS = 0x28, MOVE_TO = 0x80;
const uint8_t SECOND_ROW = 0x40;

bool Display::show(uint8_t row, const char *characters) {
  if (!ready) begin();
  writeByte(MOVE_TO | (row ? SECOND_ROW : 0), INSTRUCTION);
  for (uint8_t column = 0; column < COLUMNS; column++) writeByte(characters[column], CHARACTER);
  return ready;
}

void Display::begin() {
  ready = true;
  delay(50);  // after power comes on
  // Asking three times for 8 bits works from any state, even halfway through a byte, as after a reset of the Arduino.
  for (uint8_t attempt = 0; attempt < 3; attempt++) {
    writeNibble(0x3, INSTRUCTION);
    delay(5);
  }
  writeNibble(0x2, INSTRUCTION);
  writeByte(FOUR_BITS_TWO_ROWS, INSTRUCTION);
  writeByte(ON_WITHOUT_CURSOR, INSTRUCTION);
  writeByte(LEFT_TO_RIGHT, INSTRUCTION);
  writeByte(CLEAR, INSTRUCTION);
  delay(3);
}

void Display::writeByte(uint8_t value, uint8_t pins) {
  writeNibble(value >> 4, pins);
  writeNibble(value & 0x0F, pins);
}

// RS must settle before E rises, and the display takes the nibble as E falls.
void Display::writeNibble(uint8_t nibble, uint8_t pins) {
  if (!ready) return;
  pins |= nibble << 4 | BACKLIGHT;
  Wire.beginTransmission(address);
  Wire.write(pins);
  Wire.write(pins | ENABLE);
  Wire.write(pins);
  ready = Wire.endTransmission() == 0;
  delayMicroseconds(50);  // an instruction takes 37
}
