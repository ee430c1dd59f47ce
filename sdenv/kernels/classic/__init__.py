"""The insertion for one machine and one vehicle. `docs/insertion.md` derives it."""
