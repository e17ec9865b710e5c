"""The figure's title, and the sentences of its caption that give the result."""

import numpy as np

from tdoamap import wording
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.maps.fixes import marks
from tdoamap.figures.maps.fixes.findings import LONGEST_M, SIGMAS, Findings, is_rejected
from tdoamap.figures.page.typeface import shortened
from tdoamap.scenario import places
from tdoamap.studies.locate.located import FLAGS, score

_SLOWEST_M_S = 1e-3


def title(found: Findings) -> str:
    if not found.fixes:
        return "No emitter located"
    if len(found.events) > 1:
        some = f"{len(found.fixes):,} of " * (len(found.fixes) < len(found.events))
        return f"{some}{len(found.events):,} events located"
    [fix], others = found.fixes, [each for each in found.mirrors if not is_rejected(each)]
    where = [places.words(found.scenario, each.lat, each.lon) for each in (fix, *others[:1])]
    if len(others) > 1:
        where[1] = f"{len(others)} other places"
    return f"Emitter located at {', or at '.join(where)}"


def _length(metres: float) -> str:
    return wording.error_length(float(f"{metres:.3g}"))


def results(found: Findings, main: Canvas) -> list[str]:
    """`main` is the large map."""
    lead = "" if found.scenario.figure.title else f"{title(found)}."
    if not found.fixes:
        first = found.events[0]
        whose = f"Event {shortened(first.event.name)}" if found.events[1:] else "The event"
        return [lead, f"{whose} has no solution ({first.reason})."]
    own = _of_many(found) if len(found.events) > 1 else _of_one(found)
    return [lead, *own, *_left_out(found, main)]


def _of_one(found: Findings) -> list[str]:
    [fix], [event] = found.fixes, found.events
    semi_axes = " × ".join(_length(SIGMAS * each) for each in (fix.semi_major, fix.semi_minor))
    azimuth_deg = round(fix.azimuth) % 180
    said = [f"The 95% ellipse has semi-axes of {semi_axes}, at azimuth {azimuth_deg}°."]
    said *= fix.semi_major > 0  # no errors were stated
    if fix.speed and fix.speed >= _SLOWEST_M_S and fix.course is not None:
        speed, sigma = wording.number(fix.speed, 3), wording.number(fix.sigma_speed or 0, 2)
        said.append(f"Speed {speed} ± {sigma} m/s, on course {fix.course:.0f}°.")
    if fix.miss is not None:
        said.append(f"The true place is {_length(fix.miss)} away.")
    if event.dropped:
        said.append(f"{event.dropped} is left out as an outlier.")
    return [*said, *(f"Flagged: {FLAGS[each].partition(';')[0]}." for each in fix.flags)]


def _of_many(found: Findings) -> list[str]:
    said = [f"The 95% ellipses' median long semi-axis is {_length(np.median(found.reach_m))}."]
    if misses := score(found.scenario.model.earth, found.events):
        finite = np.isfinite(misses.median_miss_m)
        median = _length(misses.median_miss_m) if finite else "unbounded"
        said.append(
            f"The median miss is {median}, and {misses.inside_95:.0%} of the true places are in "
            "their ellipses."
        )
    if flagged := sum(bool(each.flags) for each in found.fixes):
        said.append(f"{_counted(flagged, 'fix is', 'fixes are')} flagged.")
    return said


def _left_out(found: Findings, main: Canvas) -> list[str]:
    view = main.view
    inside = view.contains(view.project(*found.places[::-1]))
    rings = [found.ellipse(each) for each in found.fixes]
    cut = [not view.contains(view.project(*each[::-1])).all() for each in rings]
    counts = {
        ("fix lies", "fixes lie", "outside the large map"): (~inside).sum(),
        ("ellipse runs", "ellipses run", "off the map"): (inside & cut).sum(),
        ("ellipse is", "ellipses are", "too long to draw"): (~(found.reach_m <= LONGEST_M)).sum(),
    }
    said = [f"{_counted(n, one, many)} {what}." for (one, many, what), n in counts.items() if n]
    drawn = len(marks.thinned(found.fixes))
    if drawn < len(found.fixes) and "95% ellipse" in dict(main.keys):
        said.append(f"Only {drawn} of the fixes are given an ellipse on the map.")
    return said


def _counted(count: int, one: str, many: str) -> str:
    return f"{count:,} {one if count == 1 else many}"
