"""From draws of captures to deaths, and to the chance of passing a limit."""
