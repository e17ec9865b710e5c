"""The keys of the ground and `origin` → where a typed position is."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import EARTHS, Earth, Sites, beneath, wrap_longitude
from tdoamap.accuracy.terrain.elevation import LAND_M
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.terrain.lines import GRAZE_M
from tdoamap.reading.tables.places import ALTITUDE_LIMITS_M, checked_altitude_m
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tdoamap.reading.values import units
from tdoamap.scenario.area.boxes import holds
from tdoamap.scenario.area.local_frame import LocalFrame
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.keys.state import Position

Triple = tuple[float, float, float]


class Survey(NamedTuple):
    """The Earth, the ground and the origin, which together say where a typed position is.

    `terrain` is None if that key is absent or faulty; the ground is then the ellipsoid.
    """

    earth: Earth
    terrain: Ground | None = None
    origin: Triple | None = None
    in_medium: bool = False
    """Whether sound is measured, which may be heard under the ground."""

    @property
    def frame(self) -> LocalFrame | None:
        return LocalFrame(self.earth, *self.origin) if self.origin else None

    def site(self, position: Position) -> Sites:
        """The site of a position in any of its forms; a ValueError if it cannot be placed."""
        if position.given("x"):
            site = beneath(self.earth, np.array([position.x, position.y, position.z]))
            if not site.alt_m >= ALTITUDE_LIMITS_M[0]:
                raise ValueError(
                    "x, y and z count from the Earth's centre, so this is deep inside the Earth; "
                    "check their unit, or for a room's or a site's own axes write {east, north, "
                    "up} and add origin: {lat, lon, alt}"
                )
        elif position.given("east"):
            if not (frame := self.frame):
                raise ValueError(
                    "east and north need a place to start; add origin: {lat, lon, alt}"
                )
            site = frame.sites(position.east, position.north, position.up)
        else:
            site = Sites(self.earth, position.lat, wrap_longitude(position.lon), position.alt)
        if position.given("agl"):
            site = site.at_height(self._ground_m(site) + position.agl)
        checked_altitude_m(float(site.alt_m))
        return site

    def place(self, position: Position) -> Triple:
        """A position's latitude and longitude in degrees, and its altitude in metres."""
        site = self.site(position)
        return float(site.lat_deg), float(site.lon_deg), float(site.alt_m)

    def _ground_m(self, site: Sites) -> float:
        if not self.terrain:
            return 0.0
        height_m = float(self.terrain.height_m(site.lat_deg, site.lon_deg))
        if self.terrain.relief and np.isnan(height_m):
            (south, north), (west, east) = self.terrain.relief.box
            lat, lon = float(site.lat_deg), float(site.lon_deg)
            words = self.frame.words if self.frame else wording.place
            where = "on a void of the elevation model"
            if not holds(self.terrain.relief.box, lat, lon):
                corners = words(south, west), words(north, east)
                where = "outside the elevation model, which reaches from {} to {}".format(*corners)
            raise ValueError(
                f"agl needs the ground's height, and {words(lat, lon)} is {where}; "
                "give alt, or add a file that covers it to terrain"
            )
        return height_m

    def buried(self, sites: Sites) -> Iterator[tuple[int, str]]:
        """The index of each site that is under the ground, and a message. `sites` has one axis."""
        low = np.flatnonzero(sites.alt_m < LAND_M[1])
        if self.terrain and low.size and not self.in_medium:
            ground_m = self.terrain.height_m(sites.lat_deg[low], sites.lon_deg[low])
            depth_m: Array = ground_m - sites.alt_m[low]
            for at in np.flatnonzero(depth_m > GRAZE_M):
                depth, height = depth_m[at], depth_m[at] + sites.alt_m[low[at]]
                yield (
                    int(low[at]),
                    f"is {wording.length(depth)} under the ground, which is at {height:.1f} m "
                    "there; give its height above the ground as agl",
                )


def survey_of(
    document: keys.Document,
    elevation: Callable[[tuple[str, ...], float], ElevationModel],
    problems: Problems,
) -> Survey:
    """The `Survey` that a document's `earth`, `terrain` and `origin` give."""
    survey = Survey(EARTHS[document.earth], in_medium=document.medium is not None)
    if document.terrain:
        with problems.at("terrain"):
            survey = survey._replace(terrain=_terrain(document, elevation, problems))
    elif document.geoid_height and "terrain" not in problems.root:
        problems.doubts.append("geoid_height adds nothing without terrain")
    if "origin" in problems.root:  # a faulty one has its own error, and causes no others
        survey = survey._replace(origin=(0.0, 0.0, 0.0))
    if document.origin:
        with problems.at("origin"):
            if document.origin.given("east"):
                raise ValueError("east and north start here; give it as {lat, lon, alt}")
            survey = survey._replace(origin=survey.place(document.origin))
    return survey


def _terrain(
    document: keys.Document,
    elevation: Callable[[tuple[str, ...], float], ElevationModel],
    problems: Problems,
) -> Ground:
    typed, geoid_m = document.terrain, document.geoid_height
    if any(each.is_height for each in typed):
        if len(typed) > 1:
            raise ValueError("takes files, or one height for level ground, but not both")
        level_m = units.amount(typed[0].file, "length").value
        if not LAND_M[0] <= level_m <= LAND_M[1]:
            raise ValueError(f"{typed[0].file} is not from {LAND_M[0]:g} to {LAND_M[1]:g} m")
        return Ground(None, level_m + geoid_m, document.refraction)
    relief = elevation(tuple(each.file for each in typed), geoid_m)
    for each, file in zip(typed, relief.files, strict=True):
        if each.sha256 and each.sha256.lower() != file.sha256:
            problems.doubts.append(f"{each.file} has changed since its sha256 was noted")
    return Ground(relief, geoid_m, document.refraction)
