"""A simulation's scatter, and what figures with ordinary axes share."""

import numpy as np
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from tdoamap import wording
from tdoamap.accuracy.ellipse import ellipse_outline, sigmas_holding
from tdoamap.figures.contours.scale import BLUE, RED, unit_for
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Key, Page
from tdoamap.figures.page.typeface import INK, house_style
from tdoamap.scenario import places
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies.trials import Simulation

_MOST_DOTS = 5000
_THIN = 15
_SIGMA_Y = Measure("sigma_y")
# The leading digits that are labelled on a logarithmic axis, by the most decades that it spans.
_RUNGS = ((1, range(1, 10)), (1.75, (1, 2, 3, 5)), (3, (1, 2, 5)), (np.inf, (1,)))


def scatter(simulation: Simulation, kind: str) -> bytes:
    site = simulation.site
    scenario, values = site.scenario, site.values
    unit = unit_for(_SIGMA_Y, values["sigma_y"])
    east, north, distance = simulation.misses_m[:3, :_MOST_DOTS] / unit.size
    major, minor = values["semi_major"] / unit.size, values["semi_minor"] / unit.size
    azimuth, names = values["azimuth"], ["east", "north"]
    reach = [max(3.6 * major, np.quantile([0, *distance], 0.99), 1e-6)] * 2
    if major > _THIN * minor:  # at one scale it would be a line
        sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
        east, north = east * sin + north * cos, north * sin - east * cos
        names = [f"along the major axis, at azimuth {azimuth:.1f}°", "across it, on a finer scale"]
        azimuth, reach[1] = 90, max(3.6 * minor, np.quantile([0, *np.abs(north)], 0.99), 1e-6)
    where = places.words(scenario, site.lat_deg, site.lon_deg, wording.AS_TYPED_DEG)
    with house_style(captions.user_texts(scenario)):
        page = Page(scenario.figure, scenario.style)
        page.heading(
            f"Simulated fixes at {where}",
            captions.subtitle(scenario),
        )
        side = min(panel_width(page), max(page.width * 2 / 3, 250))
        axes = page.panel(side, side)
        dots: dict[str, object] = {
            "marker": ".",
            "color": BLUE,
            "linestyle": "none",
            "markeredgewidth": 0,
        }
        axes.plot(east, north, markersize=2.5, alpha=0.45, **dots)  # type: ignore[arg-type]
        keys: list[Key] = [
            (f"{len(east):,} of {simulation.trials:,} trials", {**dots, "markersize": 6})
        ]
        for name, times, colour, dashes in (
            ("1σ", 1.0, INK, "-"),
            ("95%", sigmas_holding(0.95), RED, "--"),
        ):
            axes.plot(*ellipse_outline(times * major, times * minor, azimuth), dashes, color=colour)
            keys.append((f"predicted {name} ellipse", {"color": colour, "linestyle": dashes}))
        axes.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]))
        axes.set(xlabel=f"{names[0]} ({unit.name})", ylabel=f"{names[1]} ({unit.name})")
        page.y -= page.size(34)
        page.legend(keys)
        figures = "; ".join(
            f"{captions.short(Measure(name))} {_SIGMA_Y.show(value)} simulated, "
            f"{_SIGMA_Y.show(simulation.predicted[name])} predicted"
            for name, value in simulation.simulated.items()
        )
        page.caption(f"{simulation.verdict} {figures}. {captions.inputs(scenario, _SIGMA_Y)}")
        return page.save(kind)


def panel_width(page: Page) -> float:
    """The widest panel that leaves room for its axes' labels."""
    return page.width - 2 * (page.margin + max(page.size(48) - 18, page.size(12) + 18))


def label_logarithms(axis: Axis, *, sparse: bool = False) -> None:
    """Plain numbers on a logarithmic axis; `sparse` is for a short one."""
    decades = np.ptp(np.log10(axis.get_view_interval()))
    crowding = decades * (1.5 if sparse else 1)
    rungs = next(each for most, each in _RUNGS if crowding < most)
    axis.set_major_locator(LogLocator(subs=list(rungs)) if decades > 0.3 else MaxNLocator(5))
    axis.set_major_formatter(FuncFormatter(lambda value, _: wording.number(value)))
    axis.set_minor_formatter(NullFormatter())
