"""An order must be one that can be found on the street."""

import numpy as np
import pyarrow as pa

from avlflow.advice.points import holding_points
from avlflow.mapping.line import Line
from avlflow.mapping.route import Route
from avlflow.mapping.termini import Terminus
from avlflow.patches.patches import Patches
from avlflow.pings.frame import Frame


def test_a_hold_is_at_the_patchs_last_stop_or_else_at_coordinates():
    frame, line = Frame(10.0, 50.0), Line(np.array([[0.0, 0], [4000, 0], [0, 0]]), True)
    route = Route(line, (Terminus(0, 50, 100), Terminus(3900, 4000, 4100)), "", 1, 1, 9, 9)
    edges = np.array([0.0, 100, 2000, 3900, 4100, 6000, 8000])
    patches = Patches(edges, np.isin(range(6), (0, 3)), np.ones(6), True)
    lon, lat = frame.from_metres(np.array([[50.0, 0], [900, 0], [1850, 0], [2100, 0]])).T
    names = ["Depot", "Mill", "Market", "School"]
    stops = pa.table({"name": names, "patch": [1, 2, 2, 3], "lon": lon, "lat": lat})
    points = holding_points(route, patches, frame, stops)
    assert [own.name for own in points[:2]] == ["Depot (terminus)", "Market (eastbound)"]
    assert (points[1].x, points[1].at_stop) == (round(lon[2], 6), True)
    bare = holding_points(route, patches, frame, stops.slice(0, 0))[4]
    assert (bare.name, bare.at_stop) == ("50.00000, 10.02790 (westbound)", False)
