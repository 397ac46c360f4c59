# `make -C firmware` builds the sketch, and `make -C firmware upload PORT=/dev/ttyACM0` puts it on an Uno.
# They need Debian's arduino-mk. The Arduino IDE opens speller_lcd/ as it is.

BUILD ?= $(CURDIR)/build-uno
PORT ?= /dev/ttyACM0
ARDUINO_MK ?= /usr/share/arduino/Arduino.mk

# Debian's Arduino core uses DECIMAL_DIG, which its avr-gcc leaves undefined in C++.
ARDUINO = $(MAKE) -C speller_lcd -f $(ARDUINO_MK) BOARD_TAG=uno ARDUINO_LIBS=Wire ARDUINO_QUIET=1 \
	OBJDIR=$(abspath $(BUILD)) MONITOR_PORT=$(PORT) CXXFLAGS_STD='-std=gnu++11 -DDECIMAL_DIG=17'

.PHONY: all upload clean
all upload clean:
	$(ARDUINO) $@
