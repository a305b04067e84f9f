cores: all
scheduler: greedy       # the default solver takes longer to choose a job than most take to run
rerun-incomplete: true  # outputs are written whole or not at all, so nothing is lost
nolock: true            # the workflow holds a lock of its own, which a killed run releases
