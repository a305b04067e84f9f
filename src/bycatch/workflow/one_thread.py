"""Import this before NumPy: a sum that is split among threads rounds differently."""

import os

LIBRARIES = ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
os.environ.update({f"{library}_THREADS": "1" for library in LIBRARIES})
