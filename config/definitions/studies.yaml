# What `snakemake studies` does. A project's config may change any key of these.
# A stratum or fishery that is not listed gets forward selection among its own model's terms.
# Every fishery gets the hold-out check; a stratum gets it with `holdout: true`.

studies:
  strata:
    sea_lion/auckland_squid:
      holdout: true

    # Thompson, Abraham & Oliver (2010), Tables 4 to 6
    fur_seal/trawl:
      terms: [fur_seal_area, fur_seal_target, year, sine_of_day, cosine_of_day, duration_h,
              moon_illumination, daylight_at_start, daylight_at_end, log_night_hours, nation,
              processor_type, gear, vessel_size, catch_kg, bottom_depth_m, distance_to_shore_km,
              distance_band]
      splines: [distance_to_shore_km, bottom_depth_m, duration_h, day_of_year, daylight_at_start,
                daylight_at_end, night_hours, moon_illumination, catch_kg, vessel_length_m]
      spline_controls: [fur_seal_area, fur_seal_target]
      candidates:
        day: [fur_seal_area, fur_seal_target, sine_of_day, cosine_of_day]
        day_distance: [fur_seal_area, fur_seal_target, sine_of_day, cosine_of_day, distance_band]
        day_size: [fur_seal_area, fur_seal_target, sine_of_day, cosine_of_day, vessel_size]
        day_distance_size:
          [fur_seal_area, fur_seal_target, sine_of_day, cosine_of_day, distance_band, vessel_size]

    # MacKenzie & Fletcher (2006), Tables 3.2, 3.5 and 3.8
    seabird/trawl:
      search: all_subsets
      terms: [length_class, trawl_nation, seabird_season, year, trawl_target, gear,
              fishing_on_marks, trawl_region, start_time, end_time, observed_speed_kn]
      plausible: {observed_speed_kn: [1, 10]}
      reference:
        {trawl_nation: NZL, seabird_season: spring, trawl_target: HOK, gear: midwater,
         trawl_region: FMA1_2_8_9_10, start_time: "2100-0300", end_time: "2100-0300",
         fishing_on_marks: "no"}
      vessel_year_effects: true
    seabird/trawl_albatross:
      vessel_year_effects: true
    seabird/surface_longline:
      search: all_subsets
      terms: [length_class, flag, autumn, year, tuna_target, surface_longline_region, night_set,
              hooks]
      reference: {flag: JPN, autumn: not_autumn, surface_longline_region: FMA1_10, night_set: "no"}
      vessel_year_effects: true
    seabird/bottom_longline:
      search: all_subsets
      terms: [length_class, seabird_season, year, ling_target, bottom_longline_region, start_time,
              end_time, hooks]
      reference:
        {seabird_season: spring, ling_target: LIN, start_time: "2100-0300", end_time: "2100-0300"}
      vessel_year_effects: true

  # Manly, Seyb & Fletcher (2002)
  ratio:
    where:
      fma: [FMA2, FMA3, FMA4, FMA5, FMA6, FMA7, FMA8]
      length_class: [large]
    where_not: {target_2002: [unlisted]}
    simulation:
      where: {sea_lion_area: [auckland_islands], trawl_fishery: [squid]}
