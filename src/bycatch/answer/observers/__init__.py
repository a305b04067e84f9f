"""How much to observe, and where. See docs/observers.md."""
