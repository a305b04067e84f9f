# Made-up figures that show what the report can do. They are used only with `extracts: demo`, and
# only where the project has no list of the same name.

demo:
  deaths:
    - analysis: fur_seal
      survival: {mean: 0.6, sd: 0.15, source: "Synthetic, made up for the demo"}
      observable: {mean: 0.9, sd: 0.05, source: "Synthetic, made up for the demo"}
  limits:
    - analysis: sea_lion
      stratum: auckland_squid
      quantity: attributed_mortality
      discount: 35
      limit: 68
      source: Synthetic, made up for the demo
    - analysis: fur_seal
      abundance: 25000
      cv: 0.3
      max_growth: 0.12
      recovery_factor: 0.5
      years: 5
      source: Synthetic, made up for the demo
  mitigation:
    - {analysis: sea_lion, stratum: auckland_squid, title: SLEDs, factor: open_net, level: "yes"}
