"""From files to units: `read` any file, and then `extracts` or a fishery's own `tables`.

Both end in the units table. After it, nothing knows the species or the country.
"""
