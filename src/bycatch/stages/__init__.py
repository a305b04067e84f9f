"""The stages before fitting, from a job's settings. Scripts and `bycatch check` share them."""
