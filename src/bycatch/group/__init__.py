"""Every stratum reduced to one shape, the units table."""
