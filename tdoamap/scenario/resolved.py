"""A scenario written out again, in SI units: it loads to the same numbers.

It names no files but those of `terrain`.
"""

import math
from typing import Any

from tdoamap.accuracy.earth import EARTHS, wrap_longitude
from tdoamap.accuracy.model import Model
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.orbits.elements import Elements
from tdoamap.orbits.ephemeris import Ephemeris
from tdoamap.orbits.fleet import Satellite
from tdoamap.reading.orbits.omm import ELEMENT_KEYS
from tdoamap.reading.orbits.segments import written
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tdoamap.scenario.building.system import usual_measure
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.state import Position, PositionSigma
from tdoamap.scenario.keys.values import Section
from tdoamap.scenario.parts.figure import Figure
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.wording import iso_time


def _si(value: float | None, unit: str = "") -> str | float | None:
    if value is None:
        return None
    # Fifteen digits hide the last-bit differences between machines' maths libraries.
    return f"{value:.15g} {unit}" if unit else float(f"{value:.15g}")


def _present(**items: Any) -> dict[str, Any]:
    return {key: value for key, value in items.items() if value is not None}


def _typed(section: Section, names: str, unit: str) -> dict[str, Any]:
    return {key: _si(getattr(section, key), unit) for key in section.given(*names.split())}


def state(position: Position, entry: keys.Entry) -> dict[str, Any]:
    lon_deg = float(wrap_longitude(position.lon))
    place = {"lat": _si(position.lat), "lon": _si(lon_deg)} if position.given("lat") else {}
    place |= _typed(position, "x y z east north up alt agl", "m")
    velocity = entry.velocity and {
        **_typed(entry.velocity, "east north up x y z", "m/s"),
        "frame": entry.velocity.frame,
    }
    return _present(position=place, velocity=velocity)


def with_orbit(
    entry: dict[str, Any], satellite: Satellite, span: Span | None = None
) -> dict[str, Any]:
    """The entry with its orbit inline; of an ephemeris, only what a span needs."""
    match satellite.motion:
        case Elements() as elements:
            values = (iso_time(elements.epoch_s), *map(_si, elements[1:]))
            return {**entry, "orbit": {"omm": dict(zip(ELEMENT_KEYS, values, strict=True))}}
        case Ephemeris() as whole:
            part = whole.during(span.start_s, span.stop_s) if span else whole
            return {**entry, "orbit": {"ephemeris": written(part)}}
    return entry


def _directed(sigma: PositionSigma | None, unit: str) -> Any:
    return sigma and (_typed(sigma, "along other cross radial", unit) or _si(sigma.all, unit))


def errors(entry: keys.Entry) -> dict[str, Any]:
    drift, moves = entry.oscillator_sigma, entry.velocity_sigma
    return _present(
        position_sigma=_directed(entry.position_sigma, "m"),
        clock_sigma=_si(entry.clock_sigma or None, "m"),
        velocity_sigma=_directed(moves if moves and any(moves.sigmas) else None, "m/s"),
        arrival_sigma=_si(entry.arrival_sigma or None, "m"),
        oscillator_sigma=_si(drift.value or None, "m/s" if drift.kind == "speed" else "Hz"),
        **_typed(entry, "angle_sigma bearing_sigma", ""),
        **_typed(entry, "snr", "dB"),
        **_typed(entry, "g_over_t", "dB/K"),
    )


def _decibels(ratio: float) -> str:
    return f"{round(10 * math.log10(ratio), 11) + 0.0:.12g} dB"


def _position(lat_deg: float, lon_deg: float, alt_m: float) -> dict[str, Any]:
    return {"lat": _si(lat_deg), "lon": _si(lon_deg), "alt": _si(alt_m, "m")}


def _system(model: Model, traits: set[str]) -> dict[str, Any]:
    """Only what is given, so that a scenario without these keys resolves as it always has."""
    signal, relay = model.signal, model.relay
    usual = usual_measure(model.frequency_sigma_m_s is not None, traits)
    units = {"troposphere": ("zenith_delay", "m"), "ionosphere": ("vtec", "TECU")}
    references = [
        {"name": name, "position": _position(*place), "stronger_by": _decibels(stronger_by)}
        for name, place, stronger_by in model.references
    ]
    return _present(
        measure=None if model.measure == usual else model.measure,
        signal=signal
        and _present(
            bandwidth=_si(signal.bandwidth_hz, "Hz"),
            duration=_si(signal.duration_s, "s"),
            eirp=_si(signal.eirp_w or None, "W"),
            threshold=_decibels(signal.threshold),
        ),
        references=references or None,
        relay=relay
        and _present(position=_position(*relay.place), carrier=_si(relay.carrier_hz, "Hz")),
        **{
            key: {units[key][0]: _si(zenith, units[key][1]), "sigma": _si(sigma, units[key][1])}
            for key, zenith, sigma in model.layers
        },
        solve_height=model.unknowns.has_height or None,
        link=model.link,
        failures=model.failures or None,
    )


def _ground(scenario: Scenario) -> dict[str, Any]:
    """Likewise only what is given. Elevation files are too large to go inline."""
    ground = scenario.model.ground or Ground()
    terrain: Any = None
    if isinstance(ground.relief, ElevationModel):
        files = zip(scenario.terrain_files, ground.relief.files, strict=True)
        terrain = [{"file": name, "sha256": file.sha256} for name, file in files]
    elif ground.level_m or scenario.model.on_ground or (scenario.model.ground == Ground()):
        terrain = _si(ground.level_m, "m")
    return _present(
        terrain=terrain,
        geoid_height=_si(ground.level_m, "m") if ground.relief and ground.level_m else None,
        refraction=None if ground.refraction == 1 else ground.refraction,
        origin=scenario.origin and _position(*scenario.origin),
    )


def _value(measure: Measure, value: float | None) -> str | float | None:
    if measure.kind == "share" and value is not None:
        return _si(100 * value, "%")
    return _si(value, "" if measure.unit == "1" else measure.unit)


def _map(spec: MapSpec) -> dict[str, Any]:
    measure, unit = spec.measure, spec.unit
    custom = unit and unit.custom and {"name": unit.name, "equals": _value(measure, unit.size)}
    return _present(
        name=spec.name,
        quantity=measure.quantity,
        statistic=measure.statistic,
        threshold=_value(Measure(measure.quantity), measure.threshold),
        title=spec.title or None,
        unit=unit and (custom or unit.name),
        levels=[_value(measure, level) for level in spec.levels] or None,
        ellipses=spec.ellipses or None,
    )


def _figure(figure: Figure) -> dict[str, Any]:
    """Only what differs from the default."""
    return _present(
        width=None if figure.width_pt == Figure.width_pt else _si(figure.width_pt, "pt"),
        dpi=figure.dpi,
        font_size=figure.font_size_pt,
        colormap=figure.colormap or None,
        **{key: False for key in ("title", "borders", "places") if not getattr(figure, key)},
        overlays=[each._asdict() for each in figure.overlays] or None,
    )


def document(scenario: Scenario) -> dict[str, Any]:
    """Everything that the maps depend on; requirements are left out."""
    model, span, grid = scenario.model, scenario.span, scenario.grid
    time: Any = scenario.time and iso_time(span.start_s)
    if scenario.over_time:
        time = {"start": time, "stop": iso_time(span.stop_s), "step": _si(span.step_s, "s")}
    ranges = {"lat": grid.lat and list(grid.lat), "lon": grid.lon and list(grid.lon)}
    if grid.lon and grid.lon[1] > 360:
        ranges["lon"] = [round(lon - 360, 10) for lon in grid.lon]
    return _present(
        name=scenario.name or None,
        earth=next(name for name, earth in EARTHS.items() if earth == model.earth),
        satellites=[
            with_orbit(entry, each, span)
            for entry, each in zip(scenario.entries, scenario.satellites, strict=True)
        ],
        time=time,
        timing_sigma=_si(model.timing_sigma_m, "m"),
        frequency_sigma=_si(model.frequency_sigma_m_s, "m/s"),
        carrier=_si(model.carrier_hz, "Hz"),
        **_system(model, scenario.traits),
        estimator="optimal" if model.optimal else "least-squares",
        **{
            "emitter_agl" if model.on_ground else "emitter_altitude": _si(
                model.emitter_altitude_m, "m"
            )
        },
        height_offset=_si(model.height_offset_m, "m"),
        linearity_tolerance=_si(model.linearity_tolerance_m, "m"),
        region_diameter=_si(scenario.region_diameter_m, "m"),
        horizon=model.horizon,
        min_elevation=model.min_elevation_deg,
        grid=_present(**ranges, step=grid.step_deg) or None,
        maps=[_map(spec) for spec in scenario.maps],
        projection=scenario.projection,
        style=scenario.style,
        figure=_figure(scenario.figure) or None,
        **_ground(scenario),
    )
