# Covariates and labels, each derived from a column of an event or from another variable.

variables:
  fma: {layer: fma}

  # Fisheries by target, after Aquatic Environment and Biodiversity Reports 61 and 79.
  # Inshore trawling has about ninety target codes, so it takes all that are in no group.
  # The report names any that are not among those expected.
  trawl_fishery:
    of: target_species
    otherwise: inshore
    expected: [TAR, SNA, GUR, RCO, TRE, JDO, STA, ELE, QSC, LEA, SCH, MOK, BCO, SPO, HPB]
    groups:
      hoki: [HOK]
      hake: [HAK]
      ling: [LIN]
      squid: [SQU]
      southern_blue_whiting: [SBW]
      mackerel: [JMA, EMA]
      scampi: [SCI]
      deepwater: [ORH, OEO, SSO, BOE, CDL, PTO]
      middle_depth: [BAR, WAR, WWA, SWA, BYX, SKI, BNS, SPE, GSH, SPD, RBY, FRO, RIB]
      flatfish: [FLA, BFL, BRI, ESO, GFL, LSO, SFL, TUR, WIT, YBF]

  # Sea lions: Thompson & Abraham (2010), Table 3.
  sea_lion_area: {layer: sea_lion}
  sub_area: {layer: auckland_sub_area}
  distance_to_colony_km:  # Sandy Bay, Dundas Island and Figure of Eight Island
    distance_to: [[166.28, -50.50], [166.32, -50.58], [166.02, -50.76]]
  log_distance_to_colony: {of: distance_to_colony_km, transform: log}
  log_duration: {of: duration_h, transform: log}

  # Fur seals: Thompson, Abraham & Oliver (2010), Table 4.
  fur_seal_area: {layer: fur_seal}
  fur_seal_target:
    of: trawl_fishery
    groups: {middle_depth: [hake, ling, inshore]}
  sine_of_day: {of: day_of_year, transform: annual_sine}
  cosine_of_day: {of: day_of_year, transform: annual_cosine}
  distance_band:
    of: distance_to_shore_km
    breaks: [25, 90, 180]
    labels: [coastal, near, far, ocean]
  vessel_size:
    of: vessel_length_m
    breaks: [28, 45, 85]
    labels: [small, mid, large, largest]

  # Seabirds: MacKenzie & Fletcher (2006), Appendices B to E.
  seabird_season:
    of: month
    groups: {spring: [10, 11, 12], summer: [1, 2, 3], autumn: [4, 5, 6], winter: [7, 8, 9]}
  length_class: {of: vessel_length_m, breaks: [28], labels: [small, large]}
  trawl_area:
    of: fma
    groups: {other: [FMA8, FMA10, unknown]}
  trawl_target:
    of: target_species
    otherwise: other
    groups: {HOK: [HOK], JMA: [JMA], ORH: [ORH], SBW: [SBW], SCI: [SCI], SQU: [SQU]}
  surface_longline_area:
    of: fma
    otherwise: other
    groups:
      FMA1: [FMA1]
      FMA2_4: [FMA2, FMA4]
      FMA3_6: [FMA3, FMA6]
      FMA5: [FMA5]
      FMA7: [FMA7]
      FMA8_9: [FMA8, FMA9]
  surface_longline_target:
    of: target_species
    otherwise: other
    groups: {BIG: [BIG], STN: [STN], ALB: [ALB]}
  bottom_longline_area:
    of: fma
    otherwise: other
    groups:
      FMA1_2_8_9_10: [FMA1, FMA2, FMA8, FMA9, FMA10]
      FMA3_4: [FMA3, FMA4]
      FMA5_7: [FMA5, FMA7]
      FMA6: [FMA6]
  bottom_longline_target:
    of: target_species
    otherwise: other
    groups: {LIN: [LIN], SNA: [SNA]}

  # Only the studies use the rest. A group named unknown keeps a missing value missing.
  gear: {of: primary_method, groups: {bottom: [BT, BPT], midwater: [MW, MPT]}}
  nation:  # Thompson, Abraham & Oliver (2010), Table 4
    of: flag
    otherwise: other
    groups: {NZL: [NZL], RUS: [RUS], KOR: [KOR], JPN: [JPN]}
  log_night_hours: {of: night_hours, transform: log1p}

  # Manly, Seyb & Fletcher (2002), section 4.
  target_2002:
    of: target_species
    otherwise: unlisted
    groups:
      {BAR: [BAR], HAK: [HAK], HOK: [HOK], JMA: [JMA], ORH: [ORH], SBW: [SBW], SCI: [SCI],
       SQU: [SQU], other: [EMA, FRO, LIN, SKI, SWA, WAR]}
  season_2002:
    of: month
    groups: {summer: [12, 1, 2], autumn: [3, 4, 5], winter: [6, 7, 8], spring: [9, 10, 11]}

  # MacKenzie & Fletcher (2006), Objective 3.
  start_time:
    of: start_hour
    breaks: [3, 9, 15, 21]
    labels: &quarters ["2100-0300", "0300-0900", "0900-1500", "1500-2100", "2100-0300"]
  end_time: {of: end_hour, breaks: [3, 9, 15, 21], labels: *quarters}
  trawl_nation:
    of: flag
    otherwise: other
    groups: {NZL: [NZL], KOR: [KOR], JPN: [JPN], RUS_UKR: [RUS, UKR]}
  trawl_region:
    of: fma
    groups: {FMA1_2_8_9_10: [FMA1, FMA2, FMA8, FMA9, FMA10]}
  autumn: {of: seabird_season, otherwise: not_autumn, groups: {autumn: [autumn]}}
  tuna_target:
    of: target_species
    otherwise: other
    groups: {BIG: [BIG], STN: [STN], unknown: [unknown]}
  surface_longline_region:
    of: fma
    groups: {FMA1_10: [FMA1, FMA10], FMA3_6: [FMA3, FMA6], FMA8_9: [FMA8, FMA9]}
  ling_target:
    of: target_species
    otherwise: other
    groups: {LIN: [LIN], unknown: [unknown]}
  bottom_longline_region:
    of: fma
    groups: {FMA1_2_3_7_8_9_10: [FMA1, FMA2, FMA3, FMA7, FMA8, FMA9, FMA10]}
