import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from avlflow.mapping.cleaning import Fixes
from avlflow.mapping.line import Line
from avlflow.mapping.matching import match

ONE_STREET = Line.through(np.array([[0.0, 0], [3000, 0], [3000, 2000], [3000, 0]]), closed=True)


def fixes(xy, every=20.0):
    return Fixes(np.zeros(len(xy), int), np.arange(len(xy)) * every, xy)


@given(st.integers(0, 10_000), st.sampled_from([5.0, 20.0, 120.0]))
def test_the_direction_is_told_on_a_shared_street(seed, every):
    rng = np.random.default_rng(seed)
    moving = rng.random(300) > 0.3
    true = rng.uniform(0, 10_000) + np.cumsum(moving * rng.uniform(3, 10, 300) * every)
    metres, _ = match(
        fixes(ONE_STREET.at(true) + rng.normal(0, 6, (300, 2)), every), ONE_STREET, 150
    )
    # Close to a turning point, a bus on its way in cannot be told from one on its way out.
    clear = np.abs((true + 2500) % 5000 - 2500) > 100 + 5 * every
    assert np.mean(np.abs(ONE_STREET.offset(metres - true))[clear] < 40) > 0.98


def test_pings_away_from_the_route_have_no_place():
    xy = ONE_STREET.at(np.arange(100.0, 2100, 100))
    xy[8:12, 1] += 400
    metres, distance = match(fixes(xy), ONE_STREET, 150)
    assert np.flatnonzero(np.isnan(metres)).tolist() == [8, 9, 10, 11]
    assert distance[9] == pytest.approx(400)
    assert metres[12:] == pytest.approx(np.arange(1300, 2100, 100))


@given(st.floats(-20_000, 20_000), st.floats(0, 10_000))
def test_rotating_a_line_only_moves_its_start(start, metres):
    rotated = ONE_STREET.starting_at(start)
    assert rotated.length == pytest.approx(ONE_STREET.length)
    assert rotated.at(np.array(metres)) == pytest.approx(
        ONE_STREET.at(np.array(start + metres)), abs=1e-4
    )
