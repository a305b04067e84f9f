"""How well a fitted model describes the observations that it was fitted to."""
