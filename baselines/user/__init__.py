"""Taking in a user's rule, policy, model or solver."""
