"""A fishery's own observed, fleet and catch tables to units."""
