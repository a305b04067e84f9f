"""From units to draws of totals. `interface` lists the estimators, and each has a folder.

The package is not called `estimate`, because that is the public function's name.
"""
