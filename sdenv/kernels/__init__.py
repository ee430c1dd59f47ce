"""Compiled code. Not public: `docs/insertion.md` derives what it does."""
