"""Changes every fixed seed. Python runs this as it starts, if its folder is on PYTHONPATH."""

import os
import random
import sys
from importlib.machinery import PathFinder

SHIFT = int(os.environ["SEED_SHIFT"])


def shift_numpy(numpy_random):
    unshifted = numpy_random.default_rng

    def default_rng(seed=None):
        if isinstance(seed, list | tuple):
            seed = [*seed, SHIFT]
        elif hasattr(seed, "__index__"):
            # Not seed + SHIFT, which would run the same fleets again in a loop over seeds.
            seed = [seed, SHIFT]
        return unshifted(seed)

    numpy_random.default_rng = default_rng


def shift_named_streams(arrays):
    """Stan's seeds come from here, as do the choices of donors in imputation."""
    unshifted = arrays.stream_seed
    arrays.stream_seed = lambda seed, *names: unshifted(seed, *names, "shift", SHIFT)


def shift_standard_library():
    """Hypothesis draws its examples from these generators too."""
    unshifted = random.Random.seed

    def seed(generator, a=None, version=2):
        unshifted(generator, None if a is None else f"{a!r} {SHIFT}", version)

    random.Random.seed = seed


SHIFTERS = {
    "numpy.random": shift_numpy,
    "bycatch.core.arrays": shift_named_streams,
    "bycatch.arrays": shift_named_streams,  # in the earlier releases that some tests run
}


class ShiftOnImport:
    """Waits for each import, because a job must limit its threads before NumPy is loaded."""

    def find_spec(self, name, path, target=None):
        if name not in SHIFTERS:
            return None
        spec = PathFinder.find_spec(name, path)
        load = spec.loader.exec_module

        def load_and_shift(module):
            load(module)
            SHIFTERS[name](module)

        spec.loader.exec_module = load_and_shift
        return spec


shift_standard_library()
sys.meta_path.insert(0, ShiftOnImport())
