# BycatchEstimator's example, which is synthetic. marlin's candidates were fixed before any of
# their totals was compared with the truth. None uses habBUM or habSWO, which are inputs of the
# simulation that a real fishery would not have, or the logbook's catches.
fisheries:
  - name: marlin_ratio
    observed: &observed {path: observer.csv, year: Year, effort: hooks, captures: BUM}
    fleet: &fleet {path: logbook.csv, year: Year, effort: hooks}
    estimator: ratio
    factors: [area, fleet]
  - name: marlin
    observed: *observed
    fleet: *fleet
    candidates:
      strata:
        estimator: negative_binomial
        factors: [fleet, area]
      gear_and_season:
        estimator: negative_binomial
        factors: [fleet, area, season, "area:season", hbf]
      smooth_space:
        estimator: negative_binomial
        factors: [fleet, season, hbf]
        covariates: ["s(lat, 5)", "s(lon, 4)", "season:s(lat, 5)"]
      squares_and_gears:
        estimator: negative_binomial
        factors: [fleet, season, hbf]
        covariates: ["s(lat, 5)", "s(lon, 4)", "season:s(lat, 5)"]
        random_effects: ["lat5:lon5", gear]
