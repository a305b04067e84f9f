report_year: 2012
analyses: []
fisheries:
  - name: west_coast
    title: West Coast groundfish survey
    effort_unit: hectares
    measure: weight
    animals: fish
    observed:
      path: hauls.csv
      date: date_yyyymmdd
      effort: area_swept_ha_der
      missing_effort: fill
      latitude: latitude_dd
      longitude: longitude_dd
      where: {performance: Satisfactory, leg: [1, 3]}
    catch: {path: catch.csv, key: trawl_id, species: common_name, amount: total_catch_wt_kg}
    fleet:
      path: hauls.csv
      date: date_yyyymmdd
      effort: area_swept_ha_der
      missing_effort: fill
      latitude: latitude_dd
      longitude: longitude_dd
      where: {performance: Satisfactory}
