"""The insertion for fleets, parallel machines and dates. `docs/wide-insertion.md` derives it."""
