"""The feeds that any page may watch."""
