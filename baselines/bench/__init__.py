"""Running methods on many instances, and keeping the results."""
