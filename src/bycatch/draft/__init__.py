"""A first config for a fishery, guessed from its files, with every guess and doubt stated."""
