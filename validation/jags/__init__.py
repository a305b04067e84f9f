"""The papers' models in JAGS, the tool that the mammal papers used."""
