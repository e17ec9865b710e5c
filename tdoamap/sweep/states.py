"""The satellites' states over a span, propagated once for all the patches that a process runs."""

from collections.abc import Iterable, Sequence

from tdoamap.accuracy.model import Model, Receivers
from tdoamap.accuracy.reach import Reach
from tdoamap.orbits.fleet import Fleet, Satellite
from tdoamap.scenario.parts.span import Span

Part = tuple[int, Receivers, Reach | None]
KEPT_STATES = 3_000_000
"""Satellites × steps, at about 120 bytes each. More are propagated again for each patch."""
_kept: list[tuple[object, list[Part]]] = []


def of(
    model: Model, satellites: Sequence[Satellite], span: Span, *, keep: bool, skip: bool
) -> Iterable[Part]:
    """The satellites' states over a span, in parts of bounded size.

    A part is the index of its first step, its states and, with `skip`, their reach. With `keep`,
    the parts are cached for the next call.
    """
    key = satellites, span, Reach.depends_on(model), skip
    for known, parts in _kept[:]:
        if known == key:
            return parts
    states = Fleet(satellites).in_parts(span.times_s, model.looks)
    fresh = ((first, each, Reach(model, each) if skip else None) for first, each in states)
    if not keep or len(satellites) * span.count * model.looks.count > KEPT_STATES:
        return fresh
    forget()
    parts = list(fresh)
    _kept[:] = [(key, parts)]
    return parts


def forget() -> None:
    """Free the cached states."""
    _kept.clear()
