import numpy as np
import pytest

from coopsched import TooLargeError
from coopsched.gametheory.lp import LinearProgram


def test_a_program_that_highs_refuses_is_an_error():
    with pytest.raises(TooLargeError, match="HiGHS refuses"):
        LinearProgram(np.ones(1), np.array([[1e30]]), (np.ones(1), np.ones(1)), np.zeros(1))
