"""Settings: their types and defaults, the loading of a user's file, and each job's share of them.

Nothing here imports NumPy or pandas, because Snakemake loads it at the start of every run.
"""
