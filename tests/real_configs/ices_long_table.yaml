report_year: 2023
analyses: []
fisheries:
  - name: ices
    title: Protected species in the ICES area
    effort_unit: days at sea
    raised: true
    factors: [Ecoregion, MetierL3]
    observed:
      path: TOR_A_long_table.xlsx
      only_year: 2023
      effort: Total Observed Effort (das)
      missing_effort: set_aside
      where: {MonitoringMethod: [SO, EM]}
      one_row_per: [Ecoregion, AreaCode, MetierL3, MonitoringMethod]
    catch:
      path: TOR_A_long_table.xlsx
      key: [Ecoregion, AreaCode, MetierL3, MonitoringMethod]
      species: Species
      amount: Total_No_Specimens
      group: classname
    fleet:
      path: TOR_A_long_table.xlsx
      only_year: 2023
      effort: Fishing Effort (das)
      blank_is_zero: [Fishing Effort (das)]
      one_row_per: [Ecoregion, AreaCode, MetierL3]
      codes: {Ecoregion: {"": No ecoregion}}
