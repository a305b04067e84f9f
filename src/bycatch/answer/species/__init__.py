"""Many species from one units table: each estimated, the unidentified shared, and their sums."""
