"""A scenario written out again, in SI units: it loads to the same numbers.

It names no files but those of `terrain`.
"""

from dataclasses import replace
from functools import cache
from typing import Any

from tdoamap.accuracy.earth import EARTHS, wrap_longitude
from tdoamap.accuracy.model import Model, Wave
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.orbits.elements import Elements
from tdoamap.orbits.ephemeris import Ephemeris
from tdoamap.orbits.fleet import Satellite
from tdoamap.reading.orbits.omm import ELEMENT_KEYS
from tdoamap.reading.orbits.segments import written
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.declaration import Key, is_zero, keys_of, typed_keys
from tdoamap.scenario.keys.dimensions import exact
from tdoamap.scenario.keys.state import Position
from tdoamap.scenario.keys.values import Section
from tdoamap.scenario.parts.figure import Figure
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.parts.span import Span
from tdoamap.scenario.scenario import Scenario
from tdoamap.wording import iso_time

_GROUND_KEYS = ("terrain", "geoid_height", "refraction", "origin")


def _present(**items: Any) -> dict[str, Any]:
    return {key: value for key, value in items.items() if value is not None}


def _typed(section: Section, names: str, unit: str) -> dict[str, Any]:
    return {key: exact(getattr(section, key), unit) for key in section.given(*names.split())}


def state(position: Position, entry: keys.Entry) -> dict[str, Any]:
    lon_deg = float(wrap_longitude(position.lon))
    place = {"lat": exact(position.lat), "lon": exact(lon_deg)} if position.given("lat") else {}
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
            values = (iso_time(elements.epoch_s), *map(exact, elements[1:]))
            return {**entry, "orbit": {"omm": dict(zip(ELEMENT_KEYS, values, strict=True))}}
        case Ephemeris() as whole:
            part = whole.during(span.start_s, span.stop_s) if span else whole
            return {**entry, "orbit": {"ephemeris": written(part)}}
    return entry


def shared_keys(entry: keys.Entry, wave: Wave) -> dict[str, Any]:
    """What all of an entry's receivers have alike: their traits, beam, and being optional."""
    beam = entry.beam and _typed(entry.beam, "width lat lon azimuth", "")
    others = _present(optional=entry.optional or None, beam=beam)
    return _in_order(keys.Entry, _traits(entry, wave) | others)


def _traits(section: Section, wave: Wave) -> dict[str, Any]:
    traits = {}
    for key, typed in typed_keys(section):
        if key.section:
            traits[key.name] = _traits(typed, wave)
        # Any carrier serves to tell whether a value is zero.
        elif not (key.omit_zero and is_zero(key.dimension.to_model(typed, Wave(carrier_hz=1.0)))):
            traits[key.name] = key.dimension.write_typed(typed, wave)
    return traits


def _in_order(section: type[Section], items: dict[str, Any]) -> dict[str, Any]:
    """In the order in which the section declares its keys."""
    return {name: items[name] for name in _names(section) if name in items}


@cache
def _names(section: type[Section]) -> list[str]:
    """The keys of the ground follow those of the figure, where the releases wrote them."""
    names = [name for name in section.model_fields if name not in _GROUND_KEYS]
    if section is keys.Document:
        after = names.index("figure") + 1
        names[after:after] = _GROUND_KEYS
    return names


def _position(lat_deg: float, lon_deg: float, alt_m: float) -> dict[str, Any]:
    return {"lat": exact(lat_deg), "lon": exact(lon_deg), "alt": exact(alt_m, "m")}


def _declared(section: type[Section], record: Any, wave: Wave) -> dict[str, Any]:
    """A section's keys, from the fields of the model, or of its record, that they went into."""
    values = [(key, getattr(record, key.into)) for key in keys_of(section).values() if key.into]
    return {
        key.name: _written(key, value, wave)
        for key, value in values
        if value is not None
        and not (key.omit_zero and is_zero(value))
        and not (key.omit_default and value == _default(record, key.into))
    }


def _default(record: Any, field: str) -> Any:
    """Of a named tuple's field, or of a dataclass's."""
    return getattr(record, "_field_defaults", vars(type(record)))[field]


def _written(key: Key, value: Any, wave: Wave) -> Any:
    if key.section is Position:
        return _position(*value)
    if key.section is None:
        return key.dimension.write_model(value, wave)
    if type(value) is tuple:  # several records, and not one named tuple
        return [_declared(key.section, each, wave) for each in value]
    return _declared(key.section, value, wave)


def _system(model: Model, traits: set[str]) -> dict[str, Any]:
    """Only what is given, so that a scenario without these keys resolves as it always has."""
    declared, system_keys = (
        _declared(keys.Document, model, model.wave),
        keys_of(keys.Document),
    )
    return declared | _present(
        measure=None
        if model.measure == keys.usual_measure({*declared, *traits})
        else model.measure,
        **{
            layer.key: _written(system_keys[layer.key], layer, model.wave) for layer in model.layers
        },
        solve_height=model.unknowns.has_height or None,
    )


def _ground(scenario: Scenario) -> dict[str, Any]:
    """Only what is given. Elevation files are too large to go inline."""
    ground = scenario.model.ground or Ground()
    terrain: Any = None
    if isinstance(ground.relief, ElevationModel):
        files = zip(scenario.terrain_files, ground.relief.files, strict=True)
        terrain = [{"file": name, "sha256": file.sha256} for name, file in files]
    elif ground.level_m or scenario.model.on_ground or (scenario.model.ground == Ground()):
        terrain = exact(ground.level_m, "m")
    return _present(
        terrain=terrain,
        geoid_height=exact(ground.level_m, "m") if ground.relief and ground.level_m else None,
        refraction=None if ground.refraction == 1 else ground.refraction,
        origin=scenario.origin and _position(*scenario.origin),
    )


def _value(measure: Measure, value: float | None) -> str | float | None:
    if measure.kind == "share" and value is not None:
        return exact(100 * value, "%")
    return exact(value, {"1": "", "m s-1": "m/s"}.get(measure.unit, measure.unit))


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
        **({height.key: exact(height.above_m, "m")} if (height := measure.height) else {}),
    )


def _figure(figure: Figure) -> dict[str, Any]:
    """Only what differs from the default."""
    return _present(
        width=None if figure.width_pt == Figure.width_pt else exact(figure.width_pt, "pt"),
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
        time = {"start": time, "stop": iso_time(span.stop_s), "step": exact(span.step_s, "s")}
    items = _present(
        name=scenario.name or None,
        earth=next(name for name, earth in EARTHS.items() if earth == model.earth),
        satellites=[
            with_orbit(entry, each, replace(span, stop_s=span.stop_s + model.looks.elapsed_s[-1]))
            for entry, each in zip(scenario.entries, scenario.satellites, strict=True)
        ],
        time=time,
        **_system(model, scenario.traits),
        estimator="optimal" if model.optimal else "least-squares",
        **{
            "emitter_agl" if model.on_ground else "emitter_altitude": exact(
                model.emitter_altitude_m, "m"
            )
        },
        region_diameter=exact(scenario.typed_diameter_m, "m"),
        grid=grid.written() or None,
        maps=[_map(spec) for spec in scenario.maps],
        projection=scenario.projection,
        style=scenario.style,
        figure=_figure(scenario.figure) or None,
        **_ground(scenario),
    )
    return _in_order(keys.Document, items)
