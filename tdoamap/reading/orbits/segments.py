"""Tabulated states from any source → an ephemeris, and back to text."""

import math
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np

from tdoamap import wording
from tdoamap.errors import InputError
from tdoamap.orbits.arc import TOLERANCE_M, Arc
from tdoamap.orbits.ephemeris import Ephemeris
from tdoamap.orbits.frames import frame_named
from tdoamap.orbits.timescales import SYSTEMS, tai_s
from tdoamap.reading.orbits.element_set import CatalogueEntry
from tdoamap.reading.values import numerals, times

_RADII_KM = (6300, 2e6)
_FASTEST_KM_S = 100
_MISMATCH = 0.01
_LEAP = re.compile(r":\d\d:60")


@contextmanager
def _at(where: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"{where}: {error}") from error


@dataclass
class EphemerisSegment:
    """A run of tabulated states, still as text.

    Each row is a line's number, and the texts of a time, x, y, z and any velocity, in km.

    `start` and `stop` bound its use. `fault` is raised only if the segment is used.
    """

    source: str
    line: int
    frame: str
    time_system: str
    rows: list[tuple[int, list[str]]] = field(default_factory=list)
    start: str = ""
    stop: str = ""
    fault: str = ""

    def arcs(self) -> list[Arc]:
        """One arc, or more where a time is repeated with another state, as at a manoeuvre."""
        with _at(f"{self.source}:{self.line}"):
            if self.fault:
                raise ValueError(self.fault)
            frame, system = frame_named(self.frame), self.time_system.upper()
            if system not in SYSTEMS:
                raise ValueError(
                    f"the time system {wording.quoted(self.time_system)} is not read; "
                    f"ask for one of {', '.join(SYSTEMS)}"
                )
            start_s, stop_s = (
                float(tai_s(times.time_s(text), system, _leaps(text))) if text else default
                for text, default in ((self.start, -math.inf), (self.stop, math.inf))
            )
        if not self.rows:
            return []
        table = self._table()
        times_s = tai_s(table[0], system, np.array([_leaps(row[0]) for _, row in self.rows]))
        states = table[1:] if table[4:].any() else table[1:4]
        if (back := np.flatnonzero(np.diff(times_s) < 0)).size:
            line, row = self.rows[back[0] + 1]
            raise InputError(f"{self.source}:{line}: {row[0]} is out of order; times must rise")
        new = np.append(True, (np.diff(times_s) > 0) | np.diff(states).any(axis=0))
        times_s, states = times_s[new], states[:, new]
        edges = [0, *(np.flatnonzero(np.diff(times_s) == 0) + 1), len(times_s)]
        return [
            Arc(
                frame,
                times_s[a:b],
                states[:, a:b],
                max(start_s, times_s[a]),
                min(stop_s, times_s[b - 1]),
            )
            for a, b in pairwise(edges)
        ]

    def _table(self) -> np.ndarray:
        table, width = [], len(self.rows[0][1])
        for line, (time, *values) in self.rows:
            with _at(f"{self.source}:{line}"):
                if len(values) not in (3, 6) or len(values) + 1 != width:
                    raise ValueError(
                        f"{wording.quoted(' '.join([time, *values]))} is not a whole state; "
                        "give a time, x, y, z in km and their rates in km/s"
                    )
                state = [numerals.number(value) for value in values]
                radius_km, speed_km_s = math.hypot(*state[:3]), math.hypot(*state[3:])
                if not _RADII_KM[0] < radius_km < _RADII_KM[1] or speed_km_s > _FASTEST_KM_S:
                    raise ValueError(
                        f"{radius_km:g} km from the Earth's centre at {speed_km_s:g} km/s is no "
                        "Earth orbit; states must be in km and km/s"
                    )
                table.append([times.time_s(time), *state])
        return np.array(table).T


def _leaps(time: str) -> bool:
    return _LEAP.search(time) is not None


@dataclass
class Tabulated(CatalogueEntry):
    """An object's segments. `unbroken` ones are not searched for gaps."""

    segments: list[EphemerisSegment]
    unbroken: bool = False

    def epoch_s(self) -> float:
        return self.orbit().epoch_s

    def orbit(self) -> Ephemeris:
        self.check_name()
        arcs: list[Arc] = []
        for segment in self.segments:
            for arc in segment.arcs():
                if (share := arc.velocity_mismatch()) > _MISMATCH:
                    raise InputError(
                        f"{segment.source}:{segment.line}: the velocities differ by "
                        f"{share:.0%} from the change of the positions; check their unit and frame"
                    )
                for part in [arc] if self.unbroken else arc.between_gaps():
                    arcs += part.joinable()
        if not arcs:
            raise InputError(
                f"{self.where}: {self.name or 'the ephemeris'} has too few usable states, or they "
                f"are too far apart, to interpolate within {TOLERANCE_M:g} m; ask for shorter steps"
            )
        return Ephemeris(tuple(arcs))


def written(ephemeris: Ephemeris) -> list[dict[str, str]]:
    """The segments that a scenario's `ephemeris` reads back to the last bit."""
    return [
        {
            "frame": arc.frame,
            "time_system": "TAI",
            "start": _stamp(arc.start_s),
            "stop": _stamp(arc.stop_s),
            "states": "\n".join(
                " ".join([_stamp(time_s), *map(repr, state)])
                for time_s, state in zip(arc.times_s.tolist(), arc.states.T.tolist(), strict=True)
            ),
        }
        for arc in ephemeris.arcs
    ]


def _stamp(time_s: float) -> str:
    whole_s, ticks = divmod(math.floor(time_s) * 10**8 + round(time_s % 1 * 1e8), 10**8)
    return f"{wording.iso_time(whole_s)[:-1]}.{ticks:08d}".rstrip("0").rstrip(".")


def inline(typed: list[dict[str, str]]) -> Ephemeris:
    """The ephemeris of segments in the form of `written`."""
    segments = []
    for index, keys in enumerate(typed):
        lines = enumerate(map(str.split, keys["states"].split("\n")), 1)
        rows = [(line, words) for line, words in lines if words]
        place = (f"ephemeris[{index}]", 1, keys["frame"], keys["time_system"])
        segments.append(EphemerisSegment(*place, rows, keys["start"], keys["stop"]))
    return Tabulated("", None, "ephemeris", segments, unbroken=True).orbit()
