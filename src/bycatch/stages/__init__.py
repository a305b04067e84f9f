"""The stages before fitting, from a ticket's settings. Scripts and `bycatch check` share them."""
