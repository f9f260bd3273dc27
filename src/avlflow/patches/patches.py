"""The patches of a route, and their files."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from avlflow.arrays import Bools, Floats, Ints
from avlflow.files import write_json
from avlflow.mapping.route import Route
from avlflow.tables import read_metadata, read_table, write_table
from avlflow.tracks.track import Track


@dataclass(frozen=True)
class Patches:
    edges: Floats  # metres along the route, from 0 to its length; one more than there are patches
    terminus: Bools
    bin_counts: Ints  # pings in each of the equal bins
    closed: bool  # false for data of one direction
    synthetic: bool = False
    names: tuple[str, ...] = ()  # for people; these hold users' text

    def __post_init__(self) -> None:
        if not self.names:
            names = tuple(map(kilometres, self.edges[:-1], self.edges[1:]))
            object.__setattr__(self, "names", names)

    def __len__(self) -> int:
        return len(self.terminus)

    @property
    def km(self) -> Floats:
        return np.diff(self.edges) / 1000

    def at(self, metres: Floats) -> Ints:
        """The patch, from 1, that holds each place on the route; 0 for NaN."""
        return np.where(np.isnan(metres), 0, np.searchsorted(self.edges[1:-1], metres, "right") + 1)


def kilometres(start: float, end: float) -> str:
    """A stretch of the route, for want of a better name."""
    return f"km {start / 1000:.1f} to {end / 1000:.1f}"


def write_patches(path: str | Path, patches: Patches) -> None:
    completion = patches.edges / patches.edges[-1]
    columns = {
        "patch": np.arange(1, len(patches) + 1),
        "start": completion[:-1],
        "end": completion[1:],
        "km": patches.km,
        "terminus": patches.terminus,
        "name": list(patches.names),
    }
    about = {"edges": patches.edges.tolist(), "bins": patches.bin_counts.tolist()}
    write_table(path, columns, **about, closed=patches.closed, synthetic=patches.synthetic)


def read_patches(path: str | Path) -> Patches:
    about, table = read_metadata(path), read_table(path)
    edges = np.array(about["edges"])
    terminus = np.asarray(table["terminus"])
    bins = np.array(about["bins"])
    names = tuple(table["name"].to_pylist()) if "name" in table.column_names else ()
    return Patches(edges, terminus, bins, about["closed"], about["synthetic"], names)


def write_geojson(path: str | Path, route: Route, patches: Patches, track: Track) -> None:
    def feature(xy: Floats, **properties: Any) -> dict[str, Any]:
        coordinates = np.round(track.frame.from_metres(xy), 7).tolist()
        return {
            "type": "Feature",
            "properties": properties | {"synthetic": track.synthetic},
            "geometry": {"type": "LineString", "coordinates": coordinates},
        }

    line = route.line
    features = [feature(line.xy, kind="route", km=line.length / 1000, closed=line.closed)]
    km, terminus = patches.km.tolist(), patches.terminus.tolist()
    for j in range(len(patches)):
        stretch = line.between(*patches.edges[j : j + 2])
        about = {"patch": j + 1, "km": km[j], "terminus": terminus[j], "name": patches.names[j]}
        features.append(feature(stretch, kind="patch", **about))
    write_json(path, {"type": "FeatureCollection", "features": features})
