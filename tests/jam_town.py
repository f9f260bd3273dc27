"""A synthetic town whose jams are known. Its buses and their pings share nothing with avlflow.

A runs along the main street, and B shares 3.5 km of it. C crosses it on a bridge, at a narrow
angle, and D at a right angle.
"""

from dataclasses import dataclass, field

import numpy as np

MONDAY = 1709510400.0  # 4 March 2024, 00:00 UTC
CELL, LANE = 10.0, 5.0  # metres
OPENS, CLOSES = 6, 20  # hours
BUSY_STOP, HOLDING_POINT = (5200.0, 0.0), (1000.0, -1200.0)


@dataclass
class Jam:
    """From one point to another, so in one direction."""

    start: tuple
    end: tuple
    hours: tuple
    speed: float  # m/s
    routes: str
    seconds_lost: float = 0.0  # by all buses, on all days

    @property
    def bearing(self):
        return np.degrees(np.arctan2(*np.subtract(self.end, self.start))) % 360

    def holds(self, xy, heading):
        way = np.subtract(self.end, self.start)
        length = np.linalg.norm(way)
        (east, north), (x, y) = way / length, (xy - self.start).T
        along, beside = x * east + y * north, x * north - y * east
        return (
            (along >= 0) & (along < length) & (abs(beside) < 15) & (heading @ way > 0.99 * length)
        )


@dataclass
class Town:
    """`steady` buses keep perfect time, with B's `offset` seconds behind A's in each direction."""

    seed: int = 0
    days: int = 3
    interval: float = 30.0
    gps: float = 8.0
    angle: float = 20.0  # of the bridge
    steady: bool = False
    offset: tuple = (60.0, 60.0)
    sloppy: float = 0.0  # the sd of steady buses' departures
    headways: dict = field(default_factory=lambda: {"A": 600, "B": 600, "C": 720, "D": 900})
    jammed: bool = True
    creeping: bool = False  # jams stop and go

    def __post_init__(self):
        self.rng = rng = np.random.default_rng(self.seed)
        way = np.array([np.cos(np.radians(self.angle)), np.sin(np.radians(self.angle))])
        bridge = np.array([2700.0, 0.0])
        self.corners = {
            "A": [(0, 0), (6000, 0)],
            "B": [(1000, -2500), (1000, 0), (4500, 0), (4500, 2500)],
            "C": [bridge - 2400 * way, bridge + 2400 * way],
            "D": [(3800, -2600), (3800, 2400)],
        }
        at, size, speed = rng.uniform(0, 400, 3), rng.uniform(350, 800, 3), rng.uniform(1.6, 3, 3)
        on_bridge = [tuple(bridge + way * (at[1] - side * size[1])) for side in (0, 1)]
        jams = [
            Jam((1400 + at[0], 0), (1400 + at[0] + size[0], 0), (7, 10), speed[0], "AB"),
            Jam(*on_bridge, (15, 19), speed[1], "C"),
            Jam((3800, 500 + at[2]), (3800, 500 + at[2] + size[2]), (7, 12), speed[2], "D"),
        ]
        self.jams = jams * (self.jammed and not self.steady)
        self.speed = rng.uniform(7, 11)
        self.drive()

    def drive(self):
        """Make each route's pings: their vehicle, time, x and y."""
        self.pings = {name: self._drive(name) for name in self.headways}

    def way(self, name):
        """The middles of a route's cells, out and back on the right, and their headings."""
        corners = np.array(self.corners[name], float)
        corners = np.vstack([corners, corners[-2::-1]])
        along = np.r_[0, np.cumsum(np.linalg.norm(np.diff(corners, axis=0), axis=1))]
        edges = np.linspace(0, along[-1], round(along[-1] / CELL) + 1)
        xy = np.column_stack([np.interp(edges, along, axis) for axis in corners.T])
        heading = np.diff(xy, axis=0) / CELL
        return (xy[1:] + xy[:-1]) / 2 + LANE * heading[:, ::-1] * (1, -1), heading

    def _drive(self, name):
        xy, heading = self.way(name)
        half, headway = len(xy) // 2, self.headways[name]
        # Stops and lights go by the place, so that routes on one street share them.
        grid = np.where(abs(heading[:, 0]) > 0.5, xy[:, 0], xy[:, 1])
        stops = np.flatnonzero(np.diff(grid // 400) != 0)
        lights = np.flatnonzero(np.diff((grid + 170) // 1100) != 0)
        slow = [jam.holds(xy, heading) * (name in jam.routes) for jam in self.jams]
        one_way = half * CELL / self.speed + len(stops) / 2 * 20
        leg = headway * np.ceil(
            (one_way * (1.05 if self.steady else 1.45) + 360 + headway * self.steady) / headway
        )
        fleet, rows = round(2 * leg / headway), []
        for day, bus in np.ndindex(self.days, fleet):
            midnight, knots = MONDAY + 86400 * day, []
            first = midnight + OPENS * 3600 + bus * headway
            for trip, due in enumerate(np.arange(first, midnight + CLOSES * 3600, leg)):
                cells = np.arange(half) + half * (trip % 2)
                due += self._phase(name, xy, cells, stops, trip % 2)
                start = max(due, knots[-1][-1, 0] + 120 if knots else 0)
                knots.append(self._trip(xy, cells, start, stops, lights, slow))
            time, metres = np.vstack(knots).T
            moments = np.arange(
                time[0] - 200 - self.rng.uniform(0, 99), time[-1] + 200, self.interval
            )
            laps = np.r_[0, np.cumsum(np.diff(metres) < -CELL)] * len(xy) * CELL
            cell = np.interp(moments, time, metres + laps) / CELL - 0.5
            seen = [np.interp(cell, np.arange(len(xy)), axis, period=len(xy)) for axis in xy.T]
            seen = np.array(seen) + self.rng.normal(0, self.gps, (2, len(cell)))
            rows.append(np.column_stack([np.full(len(cell), bus), moments.round(), *seen]))
        rows = np.vstack(rows)
        return rows[np.lexsort((rows[:, 1], rows[:, 0]))]

    def _phase(self, name, xy, cells, stops, back):
        """Steady buses are timed at the middle of the main street."""
        if not self.steady:
            return self.rng.exponential(40)
        middle = cells[np.linalg.norm(xy[cells] - (2750, 0), axis=1).argmin()]
        taken = (middle - cells[0]) * CELL / self.speed + 20 * np.sum(
            (stops >= cells[0]) & (stops < middle)
        )
        phase = (self.offset[back] * (name == "B") - taken) % self.headways[name]
        return phase + self.rng.normal(0, self.sloppy)

    def _trip(self, xy, cells, start, stops, lights, slow):
        """The times and metres of one way's knots."""
        rng, count, hour = self.rng, len(cells), start % 86400 / 3600
        drive, stand = np.full(count, CELL / self.speed), 20.0 * np.isin(cells, stops)
        if not self.steady:
            drive *= np.repeat(rng.lognormal(0, 0.1, count), 35)[:count] * rng.lognormal(0, 0.04)
            peak = 7 <= hour < 10 or 16 <= hour < 19
            stand *= rng.gamma(3, (1.2 if peak else 0.8) / 3, count) * (rng.random(count) < 0.85)
            stand += np.isin(cells, lights) * rng.uniform(-40, 40, count).clip(0)
            crowd = rng.uniform(70, 140) if peak else rng.uniform(15, 40)
            for spot, seconds in ((BUSY_STOP, crowd), (HOLDING_POINT, rng.uniform(-100, 300))):
                away = np.linalg.norm(xy[cells] - spot, axis=1)
                stand[away.argmin()] += max(seconds, 0) * (away.min() < 20)
        for jam, inside in zip(self.jams, (own[cells] for own in slow), strict=True):
            reached = (start + (drive + stand)[: inside.argmax()].sum()) % 86400 / 3600
            if inside.any() and jam.hours[0] <= reached < jam.hours[1]:
                extra = (CELL / jam.speed - CELL / self.speed) * rng.lognormal(0, 0.25) * inside
                extra = extra * (rng.gamma(0.15, 1 / 0.15, count) if self.creeping else 1)
                drive, jam.seconds_lost = drive + extra, jam.seconds_lost + extra.sum()
        seconds = np.r_[0, np.cumsum(np.column_stack([drive, stand + 1e-6]))]
        metres = CELL * np.r_[cells[0], np.repeat(cells + 1, 2)]
        return np.column_stack([start + seconds, metres])

    def bus_hours(self, jam):
        """Lost in a day."""
        return jam.seconds_lost / 3600 / self.days

    def write(self, path, origin=(-1.5, 52.5)):
        """As a CSV file of longitudes and latitudes, or with no `origin` of metres."""
        with path.open("w") as file:
            file.write(f"route,vehicle,time,{'lon,lat' if origin else 'x,y'}\n")
            for name, rows in self.pings.items():
                xy = rows[:, 2:] / degree(origin) + origin if origin else rows[:, 2:]
                for (bus, time), (x, y) in zip(rows[:, :2].astype(int), xy, strict=True):
                    file.write(f"{name},{name}{bus},{time},{x:.6f},{y:.6f}\n")
        return path


def degree(origin):
    """Metres in one of longitude and one of latitude."""
    return np.array([111_550 * np.cos(np.radians(origin[1])), 111_280])
