"""The insertion for stages, and for shops without delivery. `docs/flow-insertion.md` derives it."""
