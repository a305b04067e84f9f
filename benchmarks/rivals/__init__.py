"""The papers' models as one would first write them in Stan, and as one would tune them in JAGS."""
