"""The searches that skip boxes, against libraries that skip nothing."""

import numpy as np
import pytest
import shapely
from scipy.spatial.distance import cdist

from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line
from avlflow.mapping.matching import match
from avlflow.mapping.nearness import distances


@pytest.mark.parametrize(("size", "axes"), [(1, 2), (16, 2), (17, 4), (333, 2), (333, 4)])
def test_distances_to_a_path(size, axes):
    rng = np.random.default_rng(size)
    path, points = rng.normal(0, 30, (size, axes)).cumsum(axis=0), rng.normal(0, 200, (400, axes))
    true = cdist(points, path).min(axis=1)
    assert distances(points, path) == pytest.approx(true)
    assert np.array_equal(
        np.isfinite(distances(points, path, bound=150.0, enough=150.0)), true < 150
    )


@pytest.mark.parametrize("size", [5, 16, 17, 200])
def test_a_pings_distance_from_the_route(size):
    rng = np.random.default_rng(size)
    line = Line.through(rng.normal(0, 200, (size, 2)).cumsum(axis=0), closed=True)
    xy = line.at(rng.uniform(0, line.length, 500)) + rng.normal(0, 300, (500, 2))
    _, distance = match(Fixes(np.zeros(500, int), np.arange(500.0), xy), line, 150.0)
    assert distance == pytest.approx(
        shapely.distance(shapely.points(xy), shapely.linestrings(line.xy))
    )
