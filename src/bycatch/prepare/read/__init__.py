"""Any raw file to a typed table, or to a list of what is wrong with it."""
