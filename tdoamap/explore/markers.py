"""Receivers, references and the relay on the map, and how a move is typed in each one's form."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from tdoamap.accuracy.earth import Sites, beneath, wrap_longitude
from tdoamap.errors import InputError
from tdoamap.orbits.fleet import Fixed, Fleet
from tdoamap.scenario.editing.layout import Layout
from tdoamap.scenario.scenario import Scenario
from tdoamap.scenario.settings.overrides import Setting

_LEAST_COSINE = 0.5  # of the angle between the origin's vertical and a place's


class Marker(NamedTuple):
    """A receiver, a reference or the relay station on the page.

    `path` leads to its entry in the scenario. `keys` are those of its typed position; one in orbit
    has none, and cannot be moved.
    """

    kind: str
    name: str
    index: int  # type: ignore[assignment]
    path: tuple[str, ...]
    keys: tuple[str, ...]

    def plain(self) -> dict[str, Any]:
        return {"kind": self.kind, "name": self.name, "movable": bool(self.keys)}

    def moved(self, scenario: Scenario, lat_deg: float, lon_deg: float) -> Iterator[Setting]:
        """The settings that move it to a place, keeping its typed `alt`, `agl` or `up`."""
        if "lat" in self.keys:
            typed = typed_degrees(lat_deg, lon_deg)
        else:
            typed = typed_metres(self._metres(scenario, lat_deg, lon_deg))
        for key, text in typed.items():
            yield Setting(self.name, [*self.path, "position", key], text)

    def _metres(self, scenario: Scenario, lat_deg: float, lon_deg: float) -> dict[str, Any]:
        earth, now = scenario.model.earth, self._site(scenario)
        if "x" in self.keys:
            position_m = Sites(earth, lat_deg, lon_deg, now.alt_m).position_m
            return dict(zip("xyz", position_m, strict=True))
        assert scenario.origin
        origin, foot = Sites(earth, *scenario.origin), Sites(earth, lat_deg, lon_deg)
        up_m = -origin.offset_from(now.position_m)[2] if "up" in self.keys else 0.0
        start_m = -np.array(origin.offset_from(foot.position_m))
        vertical = np.array(origin.local(foot.earth_fixed(0.0, 0.0, 1.0)))
        if vertical[2] < _LEAST_COSINE:
            raise InputError(f"{self.name} is too far from the origin for east and north")
        east_m, north_m, _ = start_m + vertical * (up_m - start_m[2]) / vertical[2]
        return {"east": east_m, "north": north_m}

    def _site(self, scenario: Scenario) -> Sites:
        model = scenario.model
        if self.kind != "receiver":
            return Sites(model.earth, *_stations(scenario)[self.index])
        motion = scenario.satellites[self.index].motion
        assert isinstance(motion, Fixed)
        return beneath(model.earth, np.array(motion.position_m))


def typed_degrees(lat_deg: float, lon_deg: float) -> dict[str, str]:
    return {"lat": f"{lat_deg:.12g}", "lon": f"{float(wrap_longitude(lon_deg)):.12g}"}


def typed_metres(metres: dict[str, Any]) -> dict[str, str]:
    return {key: f"{round(float(each), 3) + 0.0:.15g} m" for key, each in metres.items()}


def path_of(receiver: str) -> tuple[str, str]:
    """The path to a receiver. In quotes, a name such as 2 or * is not taken for an index or all."""
    return "satellites", receiver if receiver != receiver.strip("\"'") else f'"{receiver}"'


def _stations(scenario: Scenario) -> list[tuple[float, float, float]]:
    return [each.place for each in (*scenario.model.references, scenario.model.relay) if each]


def markers_of(layout: Layout, scenario: Scenario) -> dict[str, Marker]:
    found = []
    for index, (each, entry) in enumerate(zip(scenario.satellites, scenario.entries, strict=True)):
        keys = () if each.orbit else tuple(entry["position"])
        found.append(Marker("receiver", each.name, index, path_of(each.name), keys))
    references = scenario.model.references
    for index, reference in enumerate(references):
        keys = tuple(layout.filled["references"][index]["position"])
        found.append(Marker("reference", reference.name, index, ("references", f"[{index}]"), keys))
    if scenario.model.relay:
        keys = tuple(layout.filled["relay"]["position"])
        found.append(Marker("relay", "Relay station", len(references), ("relay",), keys))
    return {f"{each.kind}:{each.name}": each for each in found}


def places(scenario: Scenario) -> list[tuple[float, float] | None]:
    """The latitude and longitude beneath each marker at the first time; None if it is absent."""
    receivers = Fleet(scenario.satellites).at(scenario.span.sample(1))
    below = beneath(scenario.model.earth, receivers.position_m[..., 0])
    rows = np.round([below.lat_deg, below.lon_deg], 10).T.tolist()
    present = receivers.present[:, 0]
    found = [(a, b) if there else None for (a, b), there in zip(rows, present, strict=True)]
    return [*found, *(each[:2] for each in _stations(scenario))]
