"""The sections of studies.html."""
