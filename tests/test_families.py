import numpy as np
import pytest

import suu
from suu import families


@pytest.mark.parametrize("family", families.FAMILIES.values())
def test_families_are_seeded_at_every_size(family):
    for m, n in (1, 1), (1, 5), (4, 1), (4, 9):
        first, again, other = (family(m, n, rng=seed).q for seed in (1, 1, 2))
        assert first.shape == (m, n)
        assert np.array_equal(first, again)
        assert not np.array_equal(first, other)


def test_families_have_their_character():
    assert np.ptp(families.identical(3, 9, rng=0).p, axis=0).max() == 0
    assert families.hard(3, 9, rng=0, scale=1e-9).p.max() <= 1e-9
    assert ((families.specialists(3, 9, rng=0).p > 0.5).sum(axis=0) == 1).all()


def test_precedence_generators_give_their_shapes():
    def dag(arcs):
        return families.uniform(1, 12, arcs).dag

    assert dag(families.chains(12, 3)).shape == "chains"
    assert len(families.chains(12, 3)) == 9
    assert dag(families.forest(12, 2, rng=0)).shape == "forest"
    assert dag(families.forest(12, orientation="out", rng=0)).parent_count.max() == 1
    assert np.diff(dag(families.forest(12, orientation="in", rng=0)).first_child).max() == 1
    assert len(families.layered(12, 3, density=1)) == 32


def test_bad_sizes_are_refused():
    with pytest.raises(suu.InputError, match="n must be a whole number"):
        families.uniform(2, 0)
    with pytest.raises(suu.InputError, match="rng must be"):
        families.uniform(2, 2, rng=-1)
