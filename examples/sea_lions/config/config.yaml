# Tables 8, 9 and 10 of Thompson & Abraham (2010). examples/README.md explains the files.
report_year: 2009
analyses: []
sampler: {samples: 1250}  # 5,000 draws, as in the paper

fisheries:
  - name: campbell
    title: Campbell Island southern blue whiting trawl
    effort_unit: tows
    observed: {path: data/campbell_observed.csv, frequency: tows}
    fleet: {path: data/campbell_fleet.csv, effort: tows}
    estimator: poisson
    priors: {preset: papers, log_rate_mean: -4}

  - name: auckland_other
    title: Other Auckland Islands trawl
    effort_unit: tows
    year_style: fishing
    observed: {path: data/auckland_other_observed.csv, frequency: tows}
    fleet: {path: data/auckland_other_fleet.csv, effort: tows}
    estimator: ratio
    pool_years: true

  - name: stewart_snares
    title: Southern Stewart-Snares shelf trawl
    effort_unit: tows
    year_style: fishing
    observed: {path: data/stewart_snares_observed.csv, frequency: tows}
    fleet: {path: data/stewart_snares_fleet.csv, effort: tows}
    estimator: ratio
    pool_years: true
