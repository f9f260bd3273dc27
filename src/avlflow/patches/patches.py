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

    def __len__(self) -> int:
        return len(self.terminus)

    @property
    def km(self) -> Floats:
        return np.diff(self.edges) / 1000


def write_patches(path: str | Path, patches: Patches) -> None:
    completion = patches.edges / patches.edges[-1]
    columns = {
        "patch": np.arange(1, len(patches) + 1),
        "start": completion[:-1],
        "end": completion[1:],
        "km": patches.km,
        "terminus": patches.terminus,
    }
    about = {"edges": patches.edges.tolist(), "bins": patches.bin_counts.tolist()}
    write_table(path, columns, **about, closed=patches.closed, synthetic=patches.synthetic)


def read_patches(path: str | Path) -> Patches:
    about, terminus = read_metadata(path), np.asarray(read_table(path)["terminus"])
    return Patches(np.array(about["edges"]), terminus, np.array(about["bins"]), about["closed"], about["synthetic"])


def write_geojson(path: str | Path, route: Route, patches: Patches, track: Track) -> None:
    def feature(xy: Floats, **properties: Any) -> dict[str, Any]:
        geometry = {"type": "LineString", "coordinates": np.round(track.frame.from_metres(xy), 7).tolist()}
        return {"type": "Feature", "properties": properties | {"synthetic": track.synthetic}, "geometry": geometry}

    features = [feature(route.line.xy, kind="route", km=route.line.length / 1000, closed=route.line.closed)]
    for j, (km, terminus) in enumerate(zip(patches.km.tolist(), patches.terminus.tolist(), strict=True)):
        stretch = route.line.between(*patches.edges[j : j + 2])
        features.append(feature(stretch, kind="patch", patch=j + 1, km=km, terminus=terminus))
    write_json(path, {"type": "FeatureCollection", "features": features})
