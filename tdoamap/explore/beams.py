"""The handles by which beams are pointed, and how a new aim or azimuth is typed."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from tdoamap import wording
from tdoamap.errors import InputError
from tdoamap.explore.markers import path_of, typed_degrees, typed_metres
from tdoamap.scenario.area.local_frame import within_reach
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings.overrides import Setting


class BeamHandle(NamedTuple):
    """The aim of a beam, or the azimuth of a sector.

    `owners` are the receivers that it points, and `receiver` is the index of the first. `path`
    leads to the beam's keys in the scenario.
    """

    kind: str
    owners: tuple[str, ...]
    receiver: int
    path: tuple[str, ...]
    in_metres: bool = False

    @property
    def name(self) -> str:
        return wording.some(self.owners, 1)

    def plain(self) -> dict[str, Any]:
        """`of` has the markers of its receivers."""
        of = [f"receiver:{each}" for each in self.owners]
        return {"kind": self.kind, "name": self.name, "of": of}

    def pointing(self, scenario: Scenario) -> tuple[float, float] | float:
        """In degrees: an aim's latitude and longitude, or a sector's azimuth."""
        beam = scenario.satellites[self.receiver].beam
        assert beam
        return beam.aim_deg or round(math.degrees(beam.azimuth_rad or 0.0) % 360, 9)

    def aimed(self, scenario: Scenario, lat_deg: float, lon_deg: float) -> Iterator[Setting]:
        """The settings that aim it at a place, in the form in which its aim is typed."""
        typed = typed_degrees(lat_deg, lon_deg)
        if self.in_metres:
            assert scenario.frame
            east_m, north_m, up_m = scenario.frame.local_m(lat_deg, lon_deg, 0.0)  # aims are at 0
            if not within_reach(float(east_m), float(north_m), float(up_m)):
                raise InputError(f"{self.name} is aimed too far from the origin for east and north")
            typed = typed_metres({"east": east_m, "north": north_m})
        for key, text in typed.items():
            yield Setting(self.name, [*self.path, key], text)

    def turned(self, azimuth_deg: float) -> Setting:
        return Setting(self.name, [*self.path, "azimuth"], f"{azimuth_deg:.12g}")


def beam_handles_of(layout: Layout, scenario: Scenario) -> dict[str, BeamHandle]:
    """A handle for each beam that does not point straight down.

    The members of a table or a pattern that all have one aim share a handle.
    """
    index_of = {each.name: index for index, each in enumerate(scenario.satellites)}
    found = []
    for entry, members in enumerate(layout.members):
        beams = {
            name: scenario.satellites[index_of[name]].beam for name in members if name in index_of
        }
        aims = {beam and beam.aim_deg for beam in beams.values()}
        in_metres = "east" in (layout.filled["satellites"][entry].get("beam") or ())
        if len(beams) > 1 and len(aims) == 1 and None not in aims:
            first, shared = index_of[next(iter(beams))], ("satellites", f"[{entry}]", "beam")
            found.append(BeamHandle("aim", tuple(beams), first, shared, in_metres))
            continue
        for name, beam in beams.items():
            if beam and (beam.aim_deg or beam.azimuth_rad is not None):
                kind, path = "aim" if beam.aim_deg else "sector", (*path_of(name), "beam")
                found.append(BeamHandle(kind, (name,), index_of[name], path, in_metres))
    return {f"{each.kind}:{each.owners[0]}": each for each in found}
