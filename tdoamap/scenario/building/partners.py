"""Keys that need or exclude each other across sections, checked from their declarations."""

from collections.abc import Iterator
from typing import Any

from tdoamap.reading.text.tree import Path
from tdoamap.scenario.keys.declaration import Key, Needs, typed_keys
from tdoamap.scenario.keys.document import Document
from tdoamap.scenario.keys.problems import Problems
from tdoamap.scenario.keys.system import word_for
from tdoamap.scenario.keys.values import Section

_IN_HERTZ = Needs("carrier", "in hertz it needs carrier; add it, or give m/s")
_ONLY_FOR_RADIO = ("troposphere", "ionosphere", "link", "relay", "refraction")


def check_needs(document: Document, measure: list[str], problems: Problems) -> None:
    """Note each key that is typed without its partner."""
    radio = list(_radio_keys(document)) if document.medium else []
    for path in radio:
        remedy = "give snr instead" if path[-1] == "g_over_t" else "remove it"
        problems.add(path, f"is only for radio, and this scenario has a medium; {remedy}")

    def check(section: Section, at: Path) -> None:
        for path, key, value, _ in _walk(section, at):
            if any(path[: len(each)] == each for each in radio):
                continue
            for needs in (*[_IN_HERTZ] * key.dimension.needs_carrier(value), *key.needs):
                word = word_for(needs.measuring, measure)
                applies = word or not needs.measuring
                excused = needs.unless and not _lacks(document, needs.unless, problems)
                if applies and not excused and _lacks(document, needs.partner, problems):
                    problems.add(path, needs.complaint.replace("{}", word))

    check(document, ())
    _check_doppler(document, measure, problems)
    if document.relay and document.link == "downlink":
        problems.add(("link",), "a relay passes on an uplink; write uplink, or remove relay")
    for index, entry in enumerate(document.satellites):
        if entry is None:  # it is faulty
            continue
        at = ("satellites", index)
        check(entry, at)
        if document.signal and not entry.given("snr", "g_over_t"):
            problems.add(at, "with a signal, each receiver needs snr or g_over_t; add one")


def _radio_keys(document: Document) -> Iterator[Path]:
    """Those that are typed, and that mean nothing for sound."""
    yield from ((key,) for key in document.given(*_ONLY_FOR_RADIO))
    if document.signal:
        yield from (("signal", key) for key in document.signal.given("eirp", "dish"))
    for index, entry in enumerate(document.satellites):
        if entry and entry.given("g_over_t"):
            yield "satellites", index, "g_over_t"


def _check_doppler(document: Document, measure: list[str], problems: Problems) -> None:
    if "doppler" not in measure:
        faulty = "measure" in problems.root and not document.measure
        if document.given("drift_sigma") and not faulty:
            problems.add(("drift_sigma",), "needs doppler in measure; add it, or remove this key")
        return
    if "fdoa" in measure:
        problems.add(
            ("measure",),
            "doppler and fdoa exclude each other; keep doppler if the emitter holds one frequency "
            "through the looks, and otherwise fdoa",
        )
    elif document.given("frequency_sigma"):
        problems.add(
            ("frequency_sigma",),
            "is of a pair, and doppler has no pairs; give each receiver foa_sigma instead",
        )


def check_exclusions(document: Document, problems: Problems) -> None:
    """Note each key that is typed beside its rival. A receiver's entry checks its own."""
    for path, key, _, section in _walk(document, ()):
        if section.given(key.excludes):
            problems.add(path, f"it and {key.excludes} exclude each other; keep one")


def _walk(section: Section, at: Path) -> Iterator[tuple[Path, Key, Any, Section]]:
    """Each declared key that is typed in or under a section: its path, value and own section.

    Those whose needs depend on what is measured come last, as the less certain faults.
    """
    typed = sorted(typed_keys(section), key=lambda each: any(n.measuring for n in each[0].needs))
    for key, value in typed:
        yield (*at, key.name), key, value, section
        if key.section and isinstance(value, Section):
            yield from _walk(value, (*at, key.name))


def _lacks(document: Document, partner: str, problems: Problems) -> bool:
    """A partner that is faulty, or whose whole section is absent, has its own error instead."""
    top, _, inner = partner.partition(".")
    if not inner:
        return top not in problems.root
    section = getattr(document, top)
    return section is not None and not section.given(inner)
