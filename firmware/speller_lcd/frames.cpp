#include "frames.h"

#include <util/crc16.h>

const char STX = 0x02, ETX = 0x03;

void writeChecksum(const char *body, uint8_t length, char *digits) {
  uint16_t crc = 0;
  for (uint8_t index = 0; index < length; index++) crc = _crc_xmodem_update(crc, body[index]);
  for (uint8_t index = CHECKSUM_DIGITS; index--; crc >>= 4) digits[index] = "0123456789ABCDEF"[crc & 0x0F];
}

void sendFrame(const char *body, uint8_t length) {
  char digits[CHECKSUM_DIGITS];
  writeChecksum(body, length, digits);
  Serial.write(STX);
  Serial.write(body, length);
  Serial.write(digits, CHECKSUM_DIGITS);
  Serial.write(ETX);
}

uint8_t FrameReader::push(char received) {
  if (received == STX) {  // wherever it comes: that is how a frame with a lost end is got over
    count = 0;
    inFrame = true;
    return 0;
  }
  if (inFrame && received != ETX && count < sizeof buffer) {
    buffer[count++] = received;
    return 0;
  }
  const bool whole = inFrame && received == ETX && count > CHECKSUM_DIGITS;
  inFrame = false;
  if (!whole) return 0;
  const uint8_t length = count - CHECKSUM_DIGITS;
  char digits[CHECKSUM_DIGITS];
  writeChecksum(buffer, length, digits);
  return memcmp(digits, buffer + length, CHECKSUM_DIGITS) ? 0 : length;
}
