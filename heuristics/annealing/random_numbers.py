"""Random numbers inside kernels. The state is an array, so that searches never disturb each other."""

import numpy as np

from coopsched.evaluation.compiled import Ints, int64, step, uint64

_STRIDE = uint64(0x9E3779B97F4A7C15)
_MIXER = uint64(0xD6E8FEB86659FD93)
_HALF = uint64(32)


def new_rng(seed: int) -> Ints:
    """Make the state of a generator from a seed."""
    return np.random.SeedSequence(seed).generate_state(1, np.uint64)


@step
def below(rng: Ints, count: int) -> int:
    """Draw uniformly from 0 to `count` - 1, and advance `rng`."""
    rng[0] = bits = rng[0] + _STRIDE
    bits = (bits ^ bits >> _HALF) * _MIXER
    bits = (bits ^ bits >> _HALF) * _MIXER
    return int64((bits >> _HALF) * uint64(count) >> _HALF)


@step
def up_to(rng: Ints, most: int) -> int:
    """Draw from 1 to about `most`, small numbers more often."""
    fraction = below(rng, 1024)
    return 1 + (fraction * fraction * fraction * most >> 30)
