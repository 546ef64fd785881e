import pytest

from tests.io.modelfile.fuzzing import TARGETS, is_accepted


@pytest.mark.parametrize("target", TARGETS, ids=lambda target: target.__name__)
def test_a_mutated_input_is_taken_or_refused_and_never_crashes(target):
    assert {is_accepted(target, seed) for seed in range(80)} == {True, False}
