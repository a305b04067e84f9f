"""New Zealand's and CCAMLR's extracts to units: groom, link and group."""
