"""The 16×2 display on an Arduino: what it shows, and how that gets there. The sketch is in firmware/."""
