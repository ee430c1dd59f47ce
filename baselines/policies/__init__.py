"""Running policies on episodes. `data/` holds the weights of the shipped ones."""
