"""The estimators, which turn a table of units into draws of totals.

`interface` lists them, and each has a folder. The package is not called `estimate`, because that is
the public function's name.
"""
