"""Which pings are believed."""

import numpy as np

from avlflow.pings.frame import Frame
from avlflow.tracks.track import Track


def test_a_repeat_is_stale_before_a_leap_but_not_at_the_end_of_a_record():
    east = np.array([0.0, 0, 0, 900, 900, 900, 0, 100])
    time = np.array([0.0, 20, 40, 60, 80, 100, 0, 20])
    bus, xy = np.repeat([0, 1], [6, 2]), np.column_stack([east, 0 * east])
    track = Track(("a", "b"), bus, time, xy, np.array([[0.0, 100]]), Frame())
    assert np.flatnonzero(~track.believed()).tolist() == [1, 2]


def test_so_is_the_fix_with_which_a_receiver_wakes():
    xy, time = np.array([[0.0, 0], [0, 0], [900, 0]]), np.array([0.0, 4000, 4020])
    track = Track(("a",), np.zeros(3, int), time, xy, np.array([[0.0, 5000]]), Frame())
    assert track.believed().tolist() == [True, False, True]
