# Only what differs from the defaults goes here. docs/config.md lists every setting.

report_year: 2011  # the 2010-11 fishing year; to add a year, raise this
extracts: demo     # synthetic data; for real extracts, name their folder: data/raw
