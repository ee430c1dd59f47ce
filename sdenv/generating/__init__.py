"""The parameters of generated instances: the paper's grid, and the options beyond it."""
