"""What a reviewer runs: show, trace, compare, verify and check."""
