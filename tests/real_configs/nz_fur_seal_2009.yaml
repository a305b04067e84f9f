report_year: 2009
analyses: []
fisheries:
  - name: fur_seals
    effort_unit: tows
    animals: fur seals
    year_starts: 10
    factors: [target, area]
    pool_order: [year, target, area]
    observed:
      path: by_year_target_area.csv
      year: fishing_year
      effort: observed_tows
      captures: observed_captures
    fleet:
      path: by_year_target_area.csv
      year: fishing_year
      effort: tows
      blank_is_zero: [tows]
