# The demo, part of the way through its last year. Lay it over the demo's config:
#
#   bycatch run --configfile examples/in_season.yaml
#
# The efforts are made up, like the demo's limits. The results replace those of the whole year.

season:
  as_of: 2011-03-15
  risk: 0.1
  expected_effort:
    - {analysis: sea_lion, stratum: auckland_squid, effort: 900}
    - {analysis: fur_seal, effort: 19000}
