"""The `full` graph under seeded faults. docs/figures/soak.md says what is done and what is measured."""
