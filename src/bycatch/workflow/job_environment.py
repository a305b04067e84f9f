"""Sets a job's environment variables. Import it first: libraries read them as they load."""

import os

# A sum split among threads rounds differently, and a Markov chain amplifies the last digit.
THREAD_LIMITS = [
    f"{name}_THREADS" for name in ("OPENBLAS_NUM", "OMP_NUM", "MKL_NUM", "VECLIB_MAXIMUM")
]
os.environ.update(dict.fromkeys(THREAD_LIMITS, "1"))
os.environ["PYDANTIC_DISABLE_PLUGINS"] = "1"  # the search for plugins is slow
