from itertools import combinations, pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from streets import REACH, in_true_plane, route_of, synthetic_track

from avlflow.errors import InputError
from avlflow.mapping.matching import follow
from avlflow.patches.breaks import jenks, merge
from avlflow.patches.cutting import cut_patches
from avlflow.patches.settings import PatchSettings

COUNTS = st.lists(st.integers(0, 200), min_size=6, max_size=11).map(np.array)


@given(COUNTS, st.integers(2, 5))
def test_jenks_is_as_good_as_trying_every_cut(counts, patches):
    level = np.r_[0, np.cumsum(np.abs(np.diff(counts)))]

    def spread(cuts):
        return sum(np.var(level[a:b]) * (b - a) for a, b in pairwise(cuts))

    best = min(
        spread([0, *inner, len(counts)])
        for inner in combinations(range(1, len(counts)), patches - 1)
    )
    cuts = jenks(counts, patches, [])
    assert len(cuts) == patches + 1
    assert spread(cuts) == pytest.approx(best, abs=1e-6)


@given(COUNTS, st.integers(2, 20))
def test_a_terminus_is_always_one_patch(counts, patches):
    for cuts in (jenks(counts, patches, [(0, 1), (2, 5)]), merge(counts, [(0, 1), (2, 5)])):
        assert cuts[:4] == [0, 1, 2, 5]
        assert cuts == sorted(set(cuts))
        assert cuts[-1] == len(counts)


def test_merge_stops_before_a_patch_outweighs_the_busiest_bin():
    assert merge(np.array([10, 1, 2, 3, 6, 4, 7]), [(0, 1)]) == [0, 1, 4, 6, 7]


def test_jenks_avoids_awkward_cuts():
    counts = np.array([5, 5, 5, 50, 50, 50])
    assert jenks(counts, 2, []) == [0, 3, 6]
    assert 3 not in jenks(counts, 2, [], awkward=[3])


@pytest.fixture(scope="module")
def town(tmp_path_factory):
    track, truth = synthetic_track(tmp_path_factory.mktemp("town"), stop_spacing=1000, dwell=25)
    route = route_of(track)
    return track, route, follow(track, route.line, REACH), truth


@pytest.mark.parametrize("method", ["jenks", "merge", "kmeans", "stops"])
def test_patches_tile_the_route_and_hold_the_layovers(town, method):
    track, route, progress, _ = town
    patches = cut_patches(track, route, progress, PatchSettings(method=method))
    assert len(patches) >= 6
    assert (patches.km > 0).all()
    assert patches.km.sum() * 1000 == pytest.approx(route.line.length)
    for terminus, patch in zip(route.termini, np.flatnonzero(patches.terminus), strict=True):
        assert patches.edges[patch] <= terminus.start < terminus.end <= patches.edges[patch + 1]


def test_given_stops_are_cut_after_in_both_directions(town):
    track, route, progress, truth = town
    stop = np.array([[1950.0, 1000]])
    settings = PatchSettings(method="stops", stops=truth.frame.from_metres(stop).tolist())
    patches = cut_patches(track, route, progress, settings)
    east = in_true_plane(route.line.at(patches.edges[[2, 5]]), track, truth)[:, 0]
    assert len(patches) == 6
    assert east == pytest.approx([2000, 1900], abs=15)
    with pytest.raises(InputError, match="none lies within"):
        cut_patches(track, route, progress, PatchSettings(method="stops", stops=[(0, 0)]))
