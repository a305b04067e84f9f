# Each paper's strata and models. A project's config may change any key of these.

# Thompson & Abraham (2010)
sea_lion:
  title: New Zealand sea lions
  first_year: 1996
  strata:
    auckland_squid:
      title: Auckland Islands squid trawl
      species: sea_lion
      method: trawl
      where: {sea_lion_area: [auckland_islands], trawl_fishery: [squid]}
      model:
        estimator: negative_binomial
        covariates: [log_distance_to_colony, log_duration, sub_area]
        reference: {sub_area: north_west}
        standardise: true
        vessel_year_effects: true
        sled_retention: true
        priors: {log_rate_mean: -4}
    campbell_sbw:
      title: Campbell Island southern blue whiting trawl
      species: sea_lion
      method: trawl
      where: {sea_lion_area: [campbell_island], trawl_fishery: [southern_blue_whiting]}
      calendar_years: true
      unit: cell
      model:
        estimator: poisson
        priors: {log_rate_mean: -4}
    auckland_other:
      title: Other Auckland Islands trawl
      species: sea_lion
      method: trawl
      where: {sea_lion_area: [auckland_islands]}
      where_not: {trawl_fishery: [squid]}
      unit: cell
      model: {estimator: ratio, pool_years: true}
    stewart_snares:
      title: Southern Stewart-Snares shelf trawl
      species: sea_lion
      method: trawl
      where: {sea_lion_area: [stewart_snares]}
      where_not: {trawl_fishery: [inshore, flatfish]}
      unit: cell
      model: {estimator: ratio, pool_years: true}

# Thompson, Abraham & Oliver (2010)
fur_seal:
  title: New Zealand fur seals
  first_year: 2003
  strata:
    trawl:
      title: Trawl, without inshore targets
      species: fur_seal
      method: trawl
      where: &fur_seal_areas
        fur_seal_area: [cook_strait, auckland_islands, campbell_island, bounty_islands,
                        stewart_snares, puysegur, chatham_rise, subantarctic, west_coast_si,
                        west_coast_ni]
      where_not: {trawl_fishery: [inshore, flatfish]}
      scenarios:
        with_inshore:
          where: *fur_seal_areas
          where_not: {trawl_fishery: [flatfish]}
      unit: tow_group
      labels: {area: fur_seal_area, target: trawl_fishery}
      tables: [[area], [target], [area, target]]
      model:
        estimator: negative_binomial
        covariates: [fur_seal_area, fur_seal_target, sine_of_day, cosine_of_day, distance_band]
        reference: {fur_seal_area: stewart_snares, fur_seal_target: hoki, distance_band: near}
        vessel_year_effects: true
        priors: {shape_median_per: unit}
      comparison:  # section 4.1
        estimator: ratio
        covariates: [fur_seal_area, trawl_fishery]
        min_observed_effort: 100
        min_coverage: 0.01

# MacKenzie & Fletcher (2006)
seabird:
  title: Seabirds
  first_year: 2005
  observers: {by: [vessel_class, area, season], whole_trips: false}
  # For by_species. The groups are model-labelled, from the codes' names.
  groups:
    Albatrosses: [XAG, XAN, XAS, XAU, XNR, XRA, XBM, XCI, XCM, XGM, XIY, XLM, XNB, XSA, XSM, XSY, XWM]
    Great albatrosses: [XAG, XAN, XAS, XAU, XNR, XRA]
    Wandering albatrosses: [XAG, XAN, XAS, XAU]
    Royal albatrosses: [XNR, XRA]
    Smaller albatrosses: [XBM, XCI, XCM, XGM, XIY, XNB, XSA, XSM, XSY, XWM]
    Black-browed albatrosses: [XCM, XSM]
    Buller’s albatrosses: [XBM, XNB]
    Petrels and their allies: [XAF, XAP, XBP, XBS, XCA, XCC, XDP, XFL, XFP, XFS, XFT, XGB, XGF, XGP,
                               XMP, XNP, XPH, XPR, XPV, XSH, XSP, XTS, XWB, XWC, XWF, XWH, XWP, XWS]
    Procellaria petrels: [XBP, XGP, XWC, XWP]
    Giant petrels: [XNP, XSP]
    Cape petrels: [XCA, XCC]
    Gadfly petrels: [XGF, XMP, XWH]
    Storm petrels: [XFT, XGB, XWB, XWF, XWS]
    Prions: [XFP, XPR, XPV]
    Shearwaters: [XBS, XFL, XFS, XPH, XSH, XTS]
    Gulls and terns: [XBG, XRB, XSR]
    Penguins: [XFC, XLB, XYP]
    Shags: [XPP, XPS]
  unidentified:
    XSB: all
    XSL: Albatrosses
    XAL: Albatrosses
    XGA: Great albatrosses
    XWA: Wandering albatrosses
    XRU: Royal albatrosses
    XMA: Smaller albatrosses
    XKM: Black-browed albatrosses
    XPB: Buller’s albatrosses
    XSS: Petrels and their allies
    XXP: Petrels and their allies
    XPE: Petrels and their allies
    XPM: Petrels and their allies
    XPC: Procellaria petrels
    XTP: Giant petrels
    XCP: Cape petrels
    XPT: Gadfly petrels
    XST: Storm petrels
    XPN: Prions
    XSW: Shearwaters
    XLA: Gulls and terns
    XSG: Gulls and terns
    XTE: Gulls and terns
    XPG: Penguins
    XHG: Shags
  strata:
    trawl:
      title: All seabirds in trawl fisheries
      species: seabird
      method: trawl
      unit: cell
      labels: &trawl_labels
        {area: trawl_area, target: trawl_target, vessel_class: length_class, season: seabird_season}
      tables: &seabird_tables
        - [vessel_class]
        - [area]
        - [target]
        - [season]
        - [vessel_class, area]
        - [vessel_class, target]
        - [vessel_class, season]
        - [vessel_class, area, season]
        - [vessel_class, area, season, target]  # the paper's electronic appendix
      model: &trawl_model
        estimator: zero_inflated
        year_effects: fixed
        at_risk_covariates: [seabird_season, trawl_area, length_class]
        covariates: [seabird_season, trawl_area, length_class, trawl_target]
        reference: {seabird_season: spring, trawl_area: FMA7, length_class: large, trawl_target: HOK}
    trawl_albatross:
      title: Albatrosses in trawl fisheries
      species: albatross
      method: trawl
      unit: cell
      labels: *trawl_labels
      tables: *seabird_tables
      model:
        <<: *trawl_model
        pool: {trawl_area: {FMA9: FMA1, other: FMA1}}
    surface_longline:
      title: All seabirds in surface longline fisheries
      species: seabird
      method: surface_longline
      unit: cell
      labels:
        area: surface_longline_area
        target: surface_longline_target
        vessel_class: length_class
        season: seabird_season
      tables: *seabird_tables
      model:
        estimator: zero_inflated
        year_effects: fixed
        at_risk_covariates: [seabird_season, surface_longline_area, length_class]
        covariates: [seabird_season, surface_longline_area, length_class, surface_longline_target]
        reference:
          seabird_season: autumn
          surface_longline_area: FMA7
          length_class: large
          surface_longline_target: BIG
        pool_at_risk: {surface_longline_area: {other: FMA8_9}}
    bottom_longline:
      title: All seabirds in bottom longline fisheries
      species: seabird
      method: bottom_longline
      unit: cell
      labels:
        area: bottom_longline_area
        target: bottom_longline_target
        vessel_class: length_class
        season: seabird_season
      tables: *seabird_tables
      model:
        estimator: zero_inflated
        year_effects: fixed
        at_risk_covariates: [seabird_season, bottom_longline_area, length_class]
        covariates: [seabird_season, bottom_longline_area, length_class, bottom_longline_target]
        reference:
          seabird_season: spring
          bottom_longline_area: FMA5_7
          length_class: large
          bottom_longline_target: LIN
        pool_at_risk: {bottom_longline_area: {other: FMA6}}

# Webber & Parker (2012). The paper does not list its regions' SSRUs; these are ours.
toothfish:
  regions:
    881_north: [881A, 881B, 881C, 881G]
    881_slope: [881H, 881I, 881K]
    881_shelf: [881J, 881L, 881M]
    882_north: [882H]
    882_slope: [882C, 882D, 882E, 882F, 882G]
  regions_before_redefinition:
    882_north: [882E]
    882_slope: [882C, 882D, 882F, 882G]
