"""The league table: estimators side by side, on the same samples of fleets with known totals."""
