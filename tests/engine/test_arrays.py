"""Layouts, their numbering, and the grouping of redundant pairs."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.sparse.csgraph import connected_components
from scipy.spatial.distance import cdist, pdist

from fringecast import InputError
from fringecast.instrument.baselines import lattice_baselines
from fringecast.instrument.layouts import disc, hexagon, square
from fringecast.instrument.redundancy import group_pairs

SEEDS = st.integers(0, 2**32 - 1)


@pytest.mark.parametrize("group", [lattice_baselines, lambda lattice: group_pairs(lattice.positions)])
def test_the_papers_numbering(group):
    baselines = group(square(3, 1.0))
    assert baselines.positions[5].tolist() == [1, 2]  # antenna 6
    assert baselines.vectors[6].tolist() == [1, 0]  # baseline 7
    pairs = [f"{a + 1}{b + 1}" for a, b in np.argwhere(baselines.labels == 7)]
    assert pairs == ["14", "25", "36", "47", "58", "69"]
    assert baselines.counts.tolist() == [2, 1, 4, 2, 6, 3, 6, 4, 2, 3, 2, 1]


@pytest.mark.parametrize(
    ("lattice", "antennas", "baselines"),
    [(square(10, 2.0), 100, 180), (hexagon(4, 2.0), 37, 63), (disc(400, 2.0), 400, 774)],
)
def test_counting_on_the_lattice_equals_grouping_the_pairs(lattice, antennas, baselines):
    counted, grouped = lattice_baselines(lattice), group_pairs(lattice.positions)
    assert (len(counted.positions), len(counted.counts)) == (antennas, baselines)
    assert counted.lengths.min() == pytest.approx(2)
    assert counted.positions.tolist() == sorted(counted.positions.tolist())
    np.testing.assert_allclose(counted.vectors, grouped.vectors, atol=1e-12)
    np.testing.assert_array_equal(counted.counts, grouped.counts)
    np.testing.assert_array_equal(counted.labels, grouped.labels)


def test_ties_in_a_round_layout_go_by_x_and_then_y():
    assert disc(6, 1.0).sites.tolist() == [[-2, -1], [-2, 0], [-1, -1], [-1, 0], [0, -1], [0, 0]]


@given(SEEDS, st.sampled_from([0, np.pi / 2, 0.005, 0.01, 1.0]))
def test_jitter_and_order_neither_split_nor_flip_a_group(seed, turn):
    rng = np.random.default_rng(seed)
    exact = square(4, 1.0).positions @ [[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]
    positions = rng.permutation(exact + rng.uniform(-0.0015, 0.0015, exact.shape))
    baselines = group_pairs(positions)
    assert sorted(baselines.counts) == sorted(lattice_baselines(square(4, 1.0)).counts)
    a, b = np.nonzero(baselines.labels > 0)
    assert len(a) == 120
    np.testing.assert_array_equal(baselines.labels, -baselines.labels.T)
    np.testing.assert_allclose(
        positions[b] - positions[a], baselines.vectors[baselines.labels[a, b] - 1], atol=0.01
    )


@given(SEEDS)
def test_groups_are_the_connected_components(seed):
    """With jitter about as large as the tolerance, so that many links are borderline."""
    positions = square(5, 1.0).positions + np.random.default_rng(seed).normal(0, 0.006, (25, 2))
    a, b = np.nonzero(~np.eye(25, dtype=bool))
    vectors = positions[b] - positions[a]
    count, expected = connected_components(cdist(vectors, vectors) <= 0.01 * pdist(positions).min())
    labels = group_pairs(positions).labels[a, b]
    assert len(set(labels)) == len(set(zip(labels, expected, strict=True))) == count


def test_sparse_and_dense_shares_mean_the_same():
    for positions in (square(3, 1.0).positions, np.random.default_rng(0).random((120, 2))):
        baselines = group_pairs(positions)
        for signed, function in ((False, np.abs), (True, np.sign)):
            expected = np.zeros((len(baselines.counts), len(positions)))
            for (a, b), label in np.ndenumerate(baselines.labels):
                if a != b:
                    expected[abs(label) - 1, a] += function(np.sign(label)) / baselines.counts[abs(label) - 1]
            np.testing.assert_allclose(baselines.shares(signed) @ np.eye(len(positions)), expected)


def test_coincident_antennas_are_named():
    with pytest.raises(InputError, match="Antennas 2 and 4 coincide"):
        group_pairs(np.array([[0, 0], [1, 0], [5, 5], [1, 0.0]]))


def test_a_tolerance_that_chains_different_baselines_is_refused():
    positions = square(8, 1.0).positions + np.random.default_rng(0).uniform(-0.2, 0.2, (64, 2))
    with pytest.raises(InputError, match="redundancy_tolerance"):
        group_pairs(positions, 0.2)
