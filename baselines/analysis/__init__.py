"""From a results table to a verdict."""
