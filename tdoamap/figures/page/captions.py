"""The words under a figure: the inputs that matter to it, and what it is taken over."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import cache, partial
from typing import Any

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.antennas import FOOTPRINT
from tdoamap.accuracy.errors import SOURCES
from tdoamap.figures.page.amounts import amount
from tdoamap.figures.page.typeface import LOWERED, shortened
from tdoamap.orbits.fleet import Satellite
from tdoamap.quantities import QUANTITIES, RANDOM
from tdoamap.reading.shapes.overlay_file import read_features
from tdoamap.scenario.keys.declaration import Key, keys_of, nested_keys
from tdoamap.scenario.keys.dimensions import ANGLE, DURATION, FREQUENCY, LENGTH, SPEED, decibels
from tdoamap.scenario.keys.document import Document, Entry
from tdoamap.scenario.keys.values import Section
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import Requirement, Unit
from tdoamap.scenario.scenario import Scenario
from tdoamap.wording import number

_MOST_CHANGES = 8
_POWER = re.compile(r"(w|watts?|dbm)$", re.IGNORECASE)


def _symbol(quantity: str) -> str:
    return re.sub("_(.*)", rf"{LOWERED}\1{LOWERED}", QUANTITIES[quantity].symbol)


def _name(key: str) -> str:
    quantity = QUANTITIES[key]
    alone = sum(each.symbol == quantity.symbol for each in QUANTITIES.values()) == 1
    words = quantity.title if quantity.title[1].isupper() else quantity.title.lower()
    return _symbol(key) if alone or key == "sigma_y" else words


def title(measure: Measure) -> str:
    """The measure's title, with words or a symbol in place of a quantity's key."""
    return measure.title.replace(f" with {measure.quantity} ", f" with {_name(measure.quantity)} ")


def label(measure: Measure, unit: Unit | None = None) -> str:
    """What an axis or a colour bar counts, for `Page.paragraph` or a legend."""
    words, own = title(measure), QUANTITIES[measure.quantity].title
    if symbol := _symbol(measure.quantity):
        words = words if measure.counts_steps else words.replace(own, f"{own}, {symbol}")
    return f"{words} ({shortened(unit.name)})" if unit and unit.name else words


def short(measure: Measure) -> str:
    """The fewest words for a measure, with the quantity's symbol if that is its own."""
    if measure.counts_steps:
        words = "availability" if measure.statistic == "availability" else "longest wait"
        return words if measure.threshold is None else f"{_name(measure.quantity)} {words}"
    return " ".join(filter(None, (measure.statistic, _name(measure.quantity))))


def requirement(wanted: Requirement) -> str:
    """Its name. In a default name, such as `sigma_y ≤ 1 km`, a symbol replaces the key."""
    key = re.escape(wanted.measure.name)
    return re.sub(f"^{key}(?= [≤≥] )", short(wanted.measure), wanted.name)


def requirements(wanted: Sequence[Requirement]) -> str:
    """The names of several. One that is judged at several heights is named once, with them all."""
    heights: dict[str, list[str]] = defaultdict(list)
    for each in wanted:
        name, height = requirement(each), each.measure.height
        if height and name.endswith(ending := f" at {height.words}"):
            heights[name.removesuffix(ending)].append(height.words)
        else:
            heights.setdefault(name, [])
    names = [
        shortened(name, 60) + f" at {wording.some(own, 5)}" * bool(own)
        for name, own in heights.items()
    ]
    if any(heights.values()) and len(names) <= 3:
        return "; ".join(names)
    return wording.some(names, 3)


def subtitle(scenario: Scenario) -> str:
    return " · ".join(str(each) for each in (scenario.name, scenario.time) if each)


def user_texts(scenario: Scenario) -> list[str]:
    """All that a user wrote and a figure may show."""
    maps = [f"{spec.title}{spec.unit.name if spec.unit else ''}" for spec in scenario.maps]
    names = [each.name for each in scenario.satellites]
    names += [*scenario.changes, *(each.name for each in scenario.requirements)]
    names += [each.name for each in scenario.model.footprints]
    names += [each.region_name for each in scenario.requirements]
    for name, text in scenario.figure.overlays:
        names += [name, *(each.name for each in read_features(text, name))]
    return [scenario.name, *maps, *names, *(each.name for each in scenario.model.references)]


def taken_over(scenario: Scenario, measure: Measure) -> str:
    if not measure.statistic:
        return ""
    steps = f"{scenario.span.count:,} steps"
    if measure.counts_steps or measure.quantity == "visible":
        return f"Taken over all {steps}."
    return f"Taken over those of the {steps} at which each place has a fix, however few."


def inputs(scenario: Scenario, measure: Measure) -> str:
    """The sentences that give the inputs on which a measure depends."""
    return joined(clauses(scenario, [measure]))


def joined(sentences: Iterable[Sequence[str]]) -> str:
    """Sentences from their clauses. Those with none are left out."""
    texts = ("; ".join(filter(None, each)) for each in sentences)
    return " ".join(f"{each[0].upper()}{each[1:]}." for each in texts if each)


def _is_geometric(measure: Measure) -> bool:
    """Whether it depends only on who is in view, and on no error."""
    return measure.quantity == "visible" or (measure.counts_steps and measure.threshold is None)


def clauses(scenario: Scenario, measures: Sequence[Measure]) -> list[list[str]]:
    """The inputs on which any of some measures depends: the clauses of each sentence."""
    model, geometric = scenario.model, all(map(_is_geometric, measures))
    of_errors = [each for each in measures if not _is_geometric(each)]
    wanted = {part for each in of_errors for part in QUANTITIES[each.quantity].inputs}
    if "solve_height" in wanted:
        wanted |= set(RANDOM)  # the error of a solved height comes from them all
    if model.optimal and not geometric:
        wanted |= set(RANDOM) - {"atmosphere"}  # the random errors set the weights
    loss = ""
    if model.failures and any(each.quantity != "visible" for each in measures):
        loss = "One receiver is assumed lost: at each place, the one in view whose loss is worst"
        wanted |= set() if geometric else set(RANDOM)  # the random errors decide which
    masks = ["horizon mask" if model.horizon else "no horizon mask"]
    if model.min_elevation_deg is not None:
        masks.append(f"elevation ≥ {number(model.min_elevation_deg)}°")
    count, known = len(scenario.satellites), len(model.references)
    *others, last = (word.title() if word == "doppler" else word.upper() for word in model.measure)
    measured = f"{', '.join(others)} and {last}" if others else last
    setting = [
        f"{count:,} {'transponder' if model.relay else 'receiver'}{'s' * (count > 1)}, {measured}",
        *([f"{known} reference{'s' * (known > 1)}"] if known and not geometric else []),
        *([] if geometric else ["optimal weights" if model.optimal else "least squares"]),
        model.earth.label,
        *_ground(scenario),
        *masks,
    ]
    wanted &= scenario.inputs
    errors = [text for part, text in _declared(scenario) if not part or part in wanted]
    when = "" if scenario.figure.title else str(scenario.time or "")  # else it is in the subtitle
    sentences = [_looks(scenario), *_signal(scenario), *_antennas(scenario), *errors]
    sentences += [] if geometric else [_correlation(scenario), _motion(scenario)]
    sentences.append(changed(scenario))
    return [[when], [loss], setting, *([each] for each in sentences)]


def changed(scenario: Scenario) -> str:
    """What `--set` made different from the file."""
    some = [shortened(each, 90) for each in scenario.changes[:_MOST_CHANGES]]
    if more := len(scenario.changes) - len(some):
        some.append(f"and {more:,} more")
    return f"Changed: {'; '.join(some)}" if some else ""


def _ground(scenario: Scenario) -> list[str]:
    model, words = scenario.model, []
    if ground := model.ground:
        if ground.relief:
            words.append("terrain from an elevation model")
        elif ground.level_m:
            words.append(f"level ground at {amount(scenario, 'terrain', LENGTH, ground.level_m)}")
        if ground.refraction != 1:
            typed = scenario.spellings.get("refraction", (number(ground.refraction),))
            words.append(f"refraction {typed[0]}")
    solved = ", its height solved" * model.unknowns.has_height
    return [*words, f"emitter {_emitter_height(scenario)}{solved}"]


def _emitter_height(scenario: Scenario) -> str:
    """Counted from the level that it was typed from."""
    height_m = scenario.model.emitter_altitude_m
    if scenario.model.on_ground:
        return f"{amount(scenario, 'emitter_agl', LENGTH, height_m)} above the ground"
    if scenario.origin and scenario.spellings.get("emitter_up"):
        up_m = height_m - scenario.origin[2]
        return wording.from_origin(up_m, amount(scenario, "emitter_up", LENGTH, abs(up_m)))
    return f"at {amount(scenario, 'emitter_altitude', LENGTH, height_m)}"


def _looks(scenario: Scenario) -> str:
    looks = scenario.model.looks
    if looks.count == 1:
        return ""
    every = amount(scenario, "looks", DURATION, looks.every_s)
    return f"Each fix combines {looks.count:,} looks, {every} apart"


def _correlation(scenario: Scenario) -> str:
    """The time in force for each lasting error, whether it was typed or not."""
    if scenario.model.looks.count == 1:
        return ""
    groups = defaultdict(list)
    for key, time_s in scenario.lasting.items():
        groups[time_s].append(key.removesuffix("_sigma"))
    constant = groups.pop(math.inf, [])
    times = [
        f"{amount(scenario, 'correlation_time', DURATION, time_s)} ({', '.join(names)})"
        for time_s, names in groups.items()
    ]
    words = [f"correlation time {', '.join(times)}"] * bool(times)
    words += [f"{' and '.join(constant)} errors constant"] * bool(constant)
    sentence = "; ".join(words)
    return sentence[:1].upper() + sentence[1:]


def _motion(scenario: Scenario) -> str:
    """Motion matters only to frequencies and to several looks."""
    model = scenario.model
    if speed_m_s := model.emitter_speed_m_s:
        return f"Emitter moving at {amount(scenario, 'emitter_speed', SPEED, speed_m_s)} RMS"
    return "Emitter at rest" if model.fdoa or model.looks.count > 1 else ""


def _signal(scenario: Scenario) -> list[str]:
    """The signal decides who detects the emitter, and so matters to every quantity."""
    model, signal = scenario.model, scenario.model.signal
    if signal is None:
        return []
    wide = amount(scenario, "signal", FREQUENCY, signal.bandwidth_hz)
    words = [f"Signal {wide} wide for {amount(scenario, 'signal', DURATION, signal.duration_s)}"]
    if model.carrier_hz:
        words.append(f"at {amount(scenario, 'carrier', FREQUENCY, model.carrier_hz)}")
    if "g_over_t" in scenario.traits:
        powers = (each for each in scenario.spellings.get("signal", ()) if _POWER.search(each))
        words.append(f"EIRP {next(powers, f'{number(decibels(signal.eirp_w))} dBW')}")
    return [", ".join([*words, f"detected from {number(decibels(signal.threshold))} dB"])]


def _antennas(scenario: Scenario) -> list[str]:
    """Like the signal, they matter to every quantity."""
    model = scenario.model

    def beam(satellite: Satellite) -> str:
        if not (own := satellite.beam):
            return ""
        aim = "straight down"
        if own.aim_deg:
            place = scenario.frame.words if scenario.frame else wording.place
            aim = f"at {place(*own.aim_deg, wording.AS_TYPED_DEG)}"
        elif own.azimuth_rad is not None:
            aim = f"at azimuth {ANGLE.show(own.azimuth_rad, model.wave)}"
        return f"{ANGLE.show(own.width_rad, model.wave)} wide {aim}"

    def footprint(satellite: Satellite) -> str:
        own = satellite.traits.get(FOOTPRINT)
        return shortened(model.footprints[own - 1].name, 60) if isinstance(own, int) else ""

    parts = {"Beam": _grouped(scenario, beam), "Footprint": _grouped(scenario, footprint)}
    if model.signal and (dish := model.signal.dish):
        diameter = amount(scenario, "signal", LENGTH, dish.diameter_m)
        parts["Emitter's dish"] = f"{diameter} across, pointed at {dish.toward}"
    return [f"{what} {text}" for what, text in parts.items() if text]


def _declared(scenario: Scenario) -> list[tuple[str, str]]:
    """The sentence of each key that has one, after the input that it counts under, if any.

    The sources of error keep their own order, between the receivers' other keys and the system's.
    """
    model, system_keys = scenario.model, keys_of(Document)
    of_receivers = {
        path: (key.part, _of_receivers(scenario, path, key))
        for path, key in nested_keys(Entry).items()
    }
    of_system: dict[str, tuple[str, str]] = {}
    for layer in model.layers:
        if section := system_keys[layer.key].section:
            of_system |= _of_system(scenario, section, layer, f"{layer.key}.")
    of_system |= _of_system(scenario, Document, model, "")
    sentences, source_keys = of_receivers | of_system, {each.key for each in SOURCES}
    return [
        *(each for path, each in of_receivers.items() if path not in source_keys),
        *((s.part, sentences[s.key][1]) for s in scenario.sources if s.key in sentences),
        *(each for path, each in of_system.items() if path not in source_keys),
    ]


def _of_system(
    scenario: Scenario, section: type[Section], record: Any, prefix: str
) -> dict[str, tuple[str, str]]:
    """The same by dotted path, for the keys that went into the model or into one of its records."""
    found = {}
    for name, key in keys_of(section).items():
        if not key.into or not (value := getattr(record, key.into)):
            continue
        path = prefix + name
        said = partial(amount, scenario, path.partition(".")[0])
        if key.caption and key.section:
            inner = [k for k in keys_of(key.section).values() if f"{{{k.name}}}" in key.caption]
            amounts = {k.name: said(k.dimension, getattr(value, k.into)) for k in inner}
            found[path] = key.part, key.caption.format(**amounts)
        elif key.caption:
            found[path] = key.part, key.caption.format(said(key.dimension, value))
        if key.section and type(value) is not tuple:  # a list of records has no sentences
            found |= _of_system(scenario, key.section, value, f"{path}.")
    return found


def _of_receivers(scenario: Scenario, path: str, key: Key) -> str:
    show = cache(partial(amount, scenario, path.partition(".")[0], key.dimension))

    def describe(satellite: Satellite) -> str:
        if path not in satellite.traits:
            return ""
        along, cross, radial = map(show, np.broadcast_to(satellite.traits[path], 3))
        if cross != radial:
            return f"{along} along, {cross} cross, {radial} radial"
        return along if along == cross else f"{along} along track, {cross} across"

    given = key.caption and any(path in each.traits for each in scenario.satellites)
    return key.caption.format(_grouped(scenario, describe)) if given else ""


def _grouped(scenario: Scenario, describe: Callable[[Satellite], str]) -> str:
    """Each value with the receivers that have it: `100 m for A and B; 1 km for C`."""
    groups = defaultdict(list)
    for satellite in scenario.satellites:
        groups[describe(satellite)].append(satellite.name)
    parts = [
        text if len(groups) == 1 else f"{text} for {wording.some(names, 3)}"
        for text, names in groups.items()
        if text
    ]
    more = f"; and {len(parts) - 5} other values" if len(parts) > 5 else ""
    return "; ".join(parts[:5]) + more
