"""Reading any raw file into a typed table, or reporting what is wrong with it."""
