"""The document's keys of measurement and error → a `Model`, checked against each other."""

import math
from collections.abc import Collection
from typing import Any

import numpy as np

from tdoamap.accuracy.earth import LIGHT_SPEED_M_S, Sites
from tdoamap.accuracy.errors import SOURCES
from tdoamap.accuracy.measurements import KINDS
from tdoamap.accuracy.model import Layer, Model, Reference, Relay, Signal
from tdoamap.accuracy.terrain.ground import Ground
from tdoamap.accuracy.unknowns import Unknowns
from tdoamap.reading.values.units import Amount
from tdoamap.scenario.building.positions import Survey, Triple
from tdoamap.scenario.keys import document as keys
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.keys.state import Position
from tdoamap.wording import quoted


def _ratio(decibels: float) -> float:
    return float(10 ** (decibels / 10))


def _speed_m_s(sigma: Amount, carrier_hz: float | None) -> float:
    """A speed, or a frequency as the range rate that would shift the carrier by it."""
    value, kind = sigma
    return value * (LIGHT_SPEED_M_S / (carrier_hz or math.inf)) if kind == "frequency" else value


def traits_of(entry: keys.Entry, carrier_hz: float | None) -> dict[str, Any]:
    """A receiver's own errors and gains, in SI units, less those that are zero."""
    typed: dict[str, Any] = {
        "position_sigma": entry.position_sigma and entry.position_sigma.sigmas,
        "velocity_sigma": entry.velocity_sigma and entry.velocity_sigma.sigmas,
        "clock_sigma": entry.clock_sigma,
        "arrival_sigma": entry.arrival_sigma,
        "oscillator_sigma": _speed_m_s(entry.oscillator_sigma, carrier_hz),
        "angle_sigma": math.radians(entry.angle_sigma),
        "bearing_sigma": math.radians(entry.bearing_sigma),
        **{key: _ratio(getattr(entry, key)) for key in entry.given("snr", "g_over_t")},
    }
    return {key: value for key, value in typed.items() if value and value != (0, 0, 0)}


def model_of(
    document: keys.Document, survey: Survey, traits: Collection[str], problems: Problems
) -> Model:
    """`traits` are those that any receiver has."""
    measure = _measure(document, traits, problems)
    _check_partners(document, measure, problems)
    if document.signal and document.signal.eirp and "g_over_t" not in traits:
        problems.doubts.append("eirp adds nothing, as every receiver has its snr")
    signal, layers = None, []
    if typed := document.signal:
        signal = Signal(typed.bandwidth, typed.duration, typed.eirp, _ratio(typed.threshold))
    if air := document.troposphere:
        layers.append(Layer("troposphere", air.zenith_delay, air.sigma))
    if shell := document.ionosphere:
        layers.append(Layer("ionosphere", shell.vtec, shell.sigma))
    relay = None
    if document.relay:
        place = _place(survey, document.relay.position, problems, "relay")
        relay = Relay(place, document.relay.carrier)
    sigma = document.frequency_sigma
    bare = Ground(refraction=document.refraction) if document.refraction != 1 else None
    return Model(
        earth=survey.earth,
        kinds=tuple(
            k for k in KINDS if k.measure in measure and (not k.needs or k.needs in traits)
        ),
        timing_sigma_m=document.timing_sigma,
        frequency_sigma_m_s=sigma and _speed_m_s(sigma, document.carrier),
        optimal=_is_optimal(document, measure, problems),
        emitter_altitude_m=document.emitter_altitude + document.emitter_agl,
        height_offset_m=abs(document.height_offset),
        linearity_tolerance_m=document.linearity_tolerance,
        horizon=document.horizon,
        min_elevation_deg=document.min_elevation,
        carrier_hz=document.carrier,
        signal=signal,
        references=_references(document, survey, problems),
        relay=relay,
        layers=tuple(layers),
        unknowns=Unknowns.of(height=document.solve_height),
        link=document.link,
        failures=document.failures,
        ground=survey.terrain or bare,
        on_ground=_on_ground(document, survey, problems),
    )


def usual_measure(has_frequency_sigma: bool, traits: Collection[str]) -> list[str]:
    angles = [kind.measure for kind in KINDS if kind.needs in traits][:1]
    return ["tdoa", *["fdoa"] * has_frequency_sigma, *angles]


def _measure(document: keys.Document, traits: Collection[str], problems: Problems) -> list[str]:
    usual = usual_measure(document.frequency_sigma is not None, traits)
    measure = list(dict.fromkeys(document.measure)) or usual
    if "aoa" in measure and "aoa" not in usual:
        if not problems.outside():
            problems.add(
                ("measure",), "aoa needs angle_sigma or bearing_sigma; give a receiver one"
            )
        return usual
    if document.measure:
        typed = {*traits, *document.model_fields_set}
        for source in SOURCES:
            word = getattr(source.kind, "measure", measure[0])
            if source.key in typed and word not in measure:
                problems.doubts.append(f"{source.key} adds nothing, as measure has no {word}")
    elif "oscillator_sigma" in traits and "fdoa" not in measure:
        problems.doubts.append("oscillator_sigma adds nothing without measure: [tdoa, fdoa]")
    return measure


def _is_optimal(document: keys.Document, measure: list[str], problems: Problems) -> bool:
    causes = [key for key in ("signal", "references") if getattr(document, key)]
    if measure != ["tdoa"]:
        usual = "frequency_sigma" if "fdoa" in measure else "an angle's sigma"
        causes.append("this measure" if document.measure else usual)
    if causes and document.estimator == "least-squares":
        problems.add(("estimator",), f"{causes[0]} implies optimal; remove estimator")
    return bool(causes) or document.estimator == "optimal"


def _check_partners(document: keys.Document, measure: list[str], problems: Problems) -> None:
    """A partner that is typed but faulty has its own error, and gets no second one here."""

    def needs(key: str, path: tuple[str | int, ...], message: str) -> None:
        if key not in problems.root:
            problems.add(path, message)

    signal, relay, fdoa = document.signal, document.relay, "fdoa" in measure
    in_hertz = "in hertz it needs carrier; add it, or give m/s"
    if document.frequency_sigma and document.frequency_sigma.kind == "frequency":
        needs("carrier", ("frequency_sigma",), in_hertz)
    if document.ionosphere:
        needs("carrier", ("ionosphere",), "its delay depends on the frequency; add carrier")
    if signal and signal.eirp:
        needs("carrier", ("signal", "eirp"), "the path loss depends on the frequency; add carrier")
    elif signal and fdoa:
        needs("carrier", ("signal",), "with fdoa, its noise depends on the frequency; add carrier")
    if relay and relay.carrier:
        needs("carrier", ("relay", "carrier"), "needs the uplink's frequency too; add carrier")
    elif relay and fdoa:
        problems.add(("relay",), "with fdoa it needs the downlink's frequency; add its carrier")
    if relay and document.link == "downlink":
        problems.add(("link",), "a relay passes on an uplink; write uplink, or remove relay")
    for index, entry in enumerate(document.satellites):
        if entry is None:
            continue
        at = ("satellites", index)
        if entry.oscillator_sigma.kind == "frequency":
            needs("carrier", (*at, "oscillator_sigma"), in_hertz)
        for key in entry.given("snr", "g_over_t"):
            needs("signal", (*at, key), "needs signal: {bandwidth, duration}; add it")
        if signal and not entry.given("snr", "g_over_t"):
            problems.add(at, "with a signal, each receiver needs snr or g_over_t; add one")
        if signal and entry.given("g_over_t") and not signal.eirp:
            problems.add((*at, "g_over_t"), "needs the signal's eirp; add it, or give snr")
    if measure == ["aoa"]:
        for key in document.given("references", "troposphere", "ionosphere"):
            problems.doubts.append(f"{key} adds nothing to angles alone")


def _on_ground(document: keys.Document, survey: Survey, problems: Problems) -> bool:
    """Whether the emitter's height is taken from the terrain."""
    ground, fixed = survey.terrain, bool(document.given("emitter_altitude"))
    if fixed and document.given("emitter_agl"):
        problems.add(("emitter_agl",), "it and emitter_altitude exclude each other; keep one")
    elif fixed and ground and not ground.relief and document.emitter_altitude < ground.level_m:
        problems.add(
            ("emitter_altitude",),
            f"is under the ground, which is at {ground.level_m:g} m; give emitter_agl instead",
        )
    elif survey.origin and abs(survey.origin[2]) > 1 and not (fixed or ground):
        problems.doubts.append(
            f"the origin is at {survey.origin[2]:g} m, and the emitter's height is not taken "
            "from it; give emitter_altitude"
        )
    return bool(ground) and not fixed


def _place(survey: Survey, position: Position, problems: Problems, *path: str | int) -> Triple:
    with problems.at(*path, "position"):
        place = survey.place(position)
        for _, complaint in survey.buried(Sites(survey.earth, *np.reshape(place, (3, 1)))):
            raise ValueError(complaint)
        return place
    return 0.0, 0.0, 0.0


def _references(
    document: keys.Document, survey: Survey, problems: Problems
) -> tuple[Reference, ...]:
    found: dict[str, Reference] = {}
    for index, typed in enumerate(document.references):
        name = typed.name or f"R{index + 1}"
        if name.casefold() in found:
            message = f"duplicate name {quoted(name)}; names must differ"
            problems.add(("references", index, "name"), message)
        if typed.stronger_by and "signal" not in problems.root:
            problems.doubts.append("stronger_by adds nothing without signal")
        place = _place(survey, typed.position, problems, "references", index)
        found[name.casefold()] = Reference(name, place, _ratio(typed.stronger_by))
    return tuple(found.values())
