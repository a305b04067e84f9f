"""Settings: their types, their defaults, and the loading of a user's file."""
