"""Ways to learn a policy."""
