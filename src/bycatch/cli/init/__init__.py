"""`bycatch init`: a new project, with a config guessed from any files that are given."""
