"""The entries of `satellites` → satellites, with tables and catalogues read."""

import logging
import math
from collections.abc import Callable, Hashable
from functools import cache, lru_cache, partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.antennas import Beam
from tdoamap.accuracy.arrays import Array
from tdoamap.accuracy.earth import EARTHS
from tdoamap.errors import InputError
from tdoamap.orbits import formations
from tdoamap.orbits.elements import EQUATOR_M, Elements, mean_motion_rev_day
from tdoamap.orbits.fleet import Fixed, Satellite, Triple
from tdoamap.orbits.motion import Orbit
from tdoamap.reading.orbits import omm
from tdoamap.reading.orbits.catalogue import Catalogue
from tdoamap.reading.orbits.segments import inline
from tdoamap.reading.tables.places import Place, read_places
from tdoamap.reading.terrain.elevation_file import ElevationFile
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tdoamap.reading.terrain.elevation_sample import SAMPLE, SampleFile
from tdoamap.reading.text.decoding import read_unpacked
from tdoamap.reading.text.tree import JSON_LIMIT_MB
from tdoamap.reading.values.names import checked_name
from tdoamap.scenario import resolved
from tdoamap.scenario.area.footprint import RegionFootprint
from tdoamap.scenario.area.local_frame import NEEDS_ORIGIN
from tdoamap.scenario.building import regions
from tdoamap.scenario.building.positions import Survey
from tdoamap.scenario.building.system import traits_of
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys import orbit as orbit_keys
from tdoamap.scenario.keys.antennas import BeamKeys
from tdoamap.scenario.keys.dimensions import exact
from tdoamap.scenario.keys.state import Position, PositionSigma
from tdoamap.scenario.keys.system import wave_of
from tdoamap.scenario.limits import SATELLITE_LIMIT, check_count

log = logging.getLogger(__name__)
T = TypeVar("T")


class Found(NamedTuple):
    """A satellite, and its entry in SI units, less any orbit.

    One that `follows` another has a placeholder for its motion, until its leader is read.
    """

    satellite: Satellite
    entry: dict[str, Any]
    follows: orbit_keys.OrbitKeys | None = None
    footprint: RegionFootprint | None = None


class Files:
    """The tables, catalogues, regions and terrain that a scenario names, each read once."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.latest: tuple[dict[str, Any], keys.Document] | None = None
        """The last valid document, as typed and as checked. A variant reuses what it keeps."""
        self.found: dict[int, tuple[keys.Entry, object, list[Found]]] = {}
        """By an entry's index: the entry last read there, what it depended on, and the result."""
        self.catalogue, self.places = _once(self._catalogue), _once(self._places)
        self.region = _once(partial(regions.read, partial(beside, folder)))
        self.footprint = _once(partial(regions.footprint, partial(beside, folder)))
        self.text = _once(self._overlay)
        self.elevation = lru_cache(2)(self._elevation)

    def __reduce__(self) -> tuple[type["Files"], tuple[Path]]:
        return Files, (self.folder,)  # the caches cannot be pickled

    def _elevation(self, names: tuple[str, ...], geoid_m: float) -> ElevationModel:
        for name in names:
            if "://" in name:
                raise ValueError(f"{wording.quoted(name)} is an address; download the file first")
        paths = {name: beside(self.folder, name) for name in names}
        if [name.lower() for name in names] == [SAMPLE] and not paths[names[0]].is_file():
            return ElevationModel([SampleFile()], geoid_m)
        return ElevationModel([ElevationFile(paths[each]) for each in names], geoid_m)

    def _catalogue(self, name: str) -> Catalogue:
        path = beside(self.folder, name)
        return Catalogue(read_unpacked(path), str(path))

    def _places(self, name: str, encoding: str | None, need_heights: bool) -> list[Place]:
        path = beside(self.folder, name)
        return read_places(
            path,
            receivers=True,
            encoding=encoding,
            need_heights=need_heights,
            limit=SATELLITE_LIMIT,
        )

    def _overlay(self, name: str) -> str:
        from tdoamap.reading.shapes.shape_file import geojson_text  # shapely is slow to import

        return geojson_text(beside(self.folder, name), JSON_LIMIT_MB)


def _once(read: Callable[..., T]) -> Callable[..., T]:
    """A cache that also keeps a file's faults, however many entries name the file."""

    @cache
    def outcome(*arguments: Hashable) -> T | InputError:
        try:
            return read(*arguments)
        except InputError as error:
            return InputError(*error.args)

    def result(*arguments: Hashable) -> T:
        if isinstance(found := outcome(*arguments), InputError):
            raise InputError(*found.args)
        return found

    return result


class Sources:
    """Reads entries. A fault in one is a ValueError."""

    def __init__(
        self,
        files: Files,
        document: keys.Document,
        time_s: float | None = None,
        survey: Survey | None = None,
    ) -> None:
        self.files, self.time_s = files, time_s
        self.survey, self.encoding = survey or Survey(EARTHS[document.earth]), document.encoding
        self.wave = wave_of(document.carrier, document.medium)

    def read(self, entry: keys.Entry, index: int) -> list[Found]:
        """An entry's receivers. One that is the same as in the last variant is not read again."""
        setting = [value for name, value in vars(self).items() if name != "files"]
        known = self.files.found.get(index)
        if known is None or known[0] is not entry or known[1] != setting:
            known = self.files.found[index] = entry, setting, self._read(entry, index)
        return known[2]

    def _read(self, entry: keys.Entry, index: int) -> list[Found]:
        traits = traits_of(entry, self.wave)
        shared = resolved.shared_keys(entry, self.wave)
        beam, footprint = self._beam(entry.beam) if entry.beam else None, None
        if beam and beam.aim_deg and "lat" not in shared["beam"]:  # it is aimed in metres
            shared["beam"] |= dict(zip(("lat", "lon"), map(exact, beam.aim_deg), strict=True))
        if entry.footprint:
            footprint, shared["footprint"] = self.files.footprint(
                entry.footprint, self.survey.frame
            )
        placed: list[tuple[str, Fixed | Orbit, dict[str, Any]]]
        follows = entry.orbit if entry.orbit and entry.orbit.given("follows") else None
        if follows:
            placed = [("", Fixed((0.0, 0.0, 0.0)), {})]
        elif entry.orbit and entry.orbit.walker:
            check_count(entry.orbit.walker.total)
            stem = entry.name or default_name(index)
            members = formations.walker(
                _keplerian(entry.orbit), entry.orbit.walker, entry.orbit.raan_spread
            )
            placed = [(f"{stem}-{plane + 1}-{slot + 1}", e, {}) for plane, slot, e in members]
        elif entry.orbit:
            placed = [(n, e, {}) for n, e in self._orbits(entry.orbit)]
        else:
            placed = [
                (n, self._fixed(n, p, entry), resolved.state(p, entry))
                for n, p in self._places(entry)
            ]
        found, typed_name = [], "" if entry.is_group else entry.name
        for own_name, motion, where in placed:
            name = typed_name or checked_name(own_name) or default_name(index)
            satellite = Satellite(name, motion, traits, beam)
            found.append(Found(satellite, {"name": name, **where, **shared}, follows, footprint))
        return found

    def _beam(self, typed: BeamKeys) -> Beam:
        aim_deg = (typed.lat, typed.lon) if typed.given("lat") else None
        if typed.given("east"):
            aim_deg = self._in_degrees(typed.east, typed.north, 0.0)
        return Beam(
            self.survey.earth,
            math.radians(typed.width),
            aim_deg,
            math.radians(typed.azimuth) if typed.given("azimuth") else None,
        )

    def _in_degrees(self, east_m: float, north_m: float, alt_m: float) -> tuple[float, float]:
        """The latitude and longitude of the place so far east and north, at an altitude."""
        if not (frame := self.survey.frame):
            raise ValueError(NEEDS_ORIGIN)
        site = frame.sites_at_altitude(east_m, north_m, alt_m)
        return float(site.lat_deg), float(site.lon_deg)

    def _places(self, entry: keys.Entry) -> list[tuple[str, Position]]:
        if entry.position:
            return [("", entry.position)]
        default = {key: getattr(entry, key) for key in entry.given(*keys.TABLE_HEIGHTS)}
        places = self.files.places(entry.table, self.encoding, not default)
        lines: dict[str, int] = {}
        for place in places:
            if (first := lines.setdefault(place.name.casefold(), place.line)) != place.line:
                raise ValueError(
                    f"{entry.table}:{place.line}: duplicate name {wording.quoted(place.name)}, "
                    f"on line {first} too; names must differ"
                )
        both = [p.line for p in places if p.alt_m is not None and p.agl_m is not None]
        if both and self.survey.terrain:
            raise ValueError(f"{entry.table}:{both[0]}: has both an altitude and agl; keep one")
        if default and all(map(_height, places)):
            log.warning("%s: every row has a height, so %s is not used", entry.table, *default)
        return [(each.name, self._position(each, default)) for each in places]

    def _position(self, place: Place, default_height: dict[str, float]) -> Position:
        """A table's row as a position. Up goes with east and north, and alt with degrees."""
        height: dict[str, Any] = _height(place) or default_height
        lat_deg, lon_deg, frame = place.lat_deg, place.lon_deg, self.survey.frame
        if place.east_m is not None and place.north_m is not None:
            if not frame:
                raise ValueError(NEEDS_ORIGIN)
            if "alt" not in height:
                return Position.model_construct(east=place.east_m, north=place.north_m, **height)
            lat_deg, lon_deg = self._in_degrees(place.east_m, place.north_m, height["alt"])
        elif "up" in height:
            if not frame:
                raise ValueError(NEEDS_ORIGIN)
            height = {"alt": float(frame.altitude_m(lat_deg, lon_deg, height["up"]))}
        return Position.model_construct(lat=lat_deg, lon=lon_deg, **height)

    def _fixed(self, name: str, position: Position, entry: keys.Entry) -> Fixed:
        try:
            site = self.survey.site(position)
        except ValueError as error:
            raise ValueError(f"{wording.quoted(name)}: {error}") if name else error from None
        typed_m = np.array([position.x, position.y, position.z])
        position_m = typed_m if position.given("x") else site.position_m
        velocity, velocity_m_s = entry.velocity, np.zeros(3)
        if velocity:
            velocity_m_s = site.earth_fixed(velocity.east, velocity.north, velocity.up)
            velocity_m_s += [velocity.x, velocity.y, velocity.z]
        for key in ("position_sigma", "velocity_sigma"):
            sigma = getattr(entry, key)
            if sigma and sigma.given("along", "other", "cross", "radial"):
                _check_directions(key, sigma, position_m, velocity_m_s)
        inertial = velocity is not None and velocity.frame == "inertial"
        return Fixed(_triple(position_m), _triple(velocity_m_s), inertial)

    def _orbits(self, orbit: orbit_keys.OrbitKeys) -> list[tuple[str, Orbit]]:
        if orbit.ephemeris:
            return [("", inline([each.model_dump() for each in orbit.ephemeris]))]
        if orbit.given("omm"):
            message = omm.from_mapping(orbit.omm, "omm")
            return [(message.name, message.orbit())]
        if orbit.given("semi_major_axis", "altitude"):
            return [("", _keplerian(orbit))]
        if orbit.given("tle"):
            catalogue = Catalogue("\n".join(orbit.tle), "tle")
        else:
            catalogue = self.files.catalogue(orbit.file)
        if orbit.match:
            objects = catalogue.matching(orbit.match)
        elif orbit.name:
            objects = catalogue.by_name(orbit.name)
        else:
            objects = catalogue.by_number(orbit.norad) if orbit.given("norad") else catalogue.only()
        check_count(len(objects))
        log.info("%s: %d chosen", catalogue.source, len(objects))
        return [(name, each.orbit()) for name, each in catalogue.choose(objects, self.time_s)]


def _height(place: Place) -> dict[str, float]:
    if place.up_m is not None:
        return {"up": place.up_m}
    if place.alt_m is not None:
        return {"alt": place.alt_m}
    return {} if place.agl_m is None else {"agl": place.agl_m}


def _check_directions(
    key: str, sigma: PositionSigma, position_m: Array, velocity_m_s: Array
) -> None:
    if not velocity_m_s.any():
        raise ValueError(f"{key} has directions, which need a velocity; add one, or give one value")
    sideways = np.linalg.norm(np.cross(position_m, velocity_m_s))
    vertical = sideways <= 1e-9 * np.linalg.norm(position_m) * np.linalg.norm(velocity_m_s)
    if vertical and sigma.cross != sigma.radial:
        raise ValueError("a vertical velocity leaves cross undefined; use {along, other}")


def default_name(index: int) -> str:
    return f"S{index + 1}"


def beside(folder: Path, name: str) -> Path:
    """A path typed in a scenario, with either kind of slash."""
    return folder / name.replace("\\", "/")


def _keplerian(orbit: orbit_keys.OrbitKeys) -> Elements:
    axis_m = orbit.semi_major_axis or EARTHS["wgs84"].radius_m + orbit.altitude
    perigee_m = axis_m * (1 - orbit.eccentricity) - EQUATOR_M
    if perigee_m < 80e3:
        remedy = "semi_major_axis is measured from the Earth's centre"
        if orbit.given("altitude"):
            remedy = "raise altitude" + ", or lower eccentricity" * bool(orbit.eccentricity)
        raise ValueError(
            f"the perigee's altitude would be {wording.length(perigee_m)}, inside the Earth or its "
            f"atmosphere; {remedy}"
        )
    angles = (orbit.raan, orbit.arg_perigee, orbit.mean_anomaly)
    motion = mean_motion_rev_day(axis_m)
    elements = Elements(orbit.epoch, motion, orbit.eccentricity, 0.0, *angles).checked()
    if isinstance(orbit.inclination, str):
        return formations.sun_synchronous(elements)
    return elements._replace(inclination_deg=orbit.inclination)


def _triple(vector: Any) -> Triple:
    x, y, z = vector.tolist()
    return x, y, z
