"""From draws to answers: estimates, species, deaths, limits, trends and observer plans."""
