"""Running a Stan program: the two engines, retries and diagnostics."""
