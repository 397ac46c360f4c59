"""Live devices. Each module opens one kind, and imports that kind's library."""
