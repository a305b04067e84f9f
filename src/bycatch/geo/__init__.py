"""Coastlines, distances and areas. Longitudes run 0-360 east; latitudes are signed."""
