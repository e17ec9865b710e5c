"""Figures that are not maps: a simulation's scatter, and a place's accuracy over time."""

import numpy as np
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from tdoamap import wording
from tdoamap.accuracy.ellipse import ellipse_outline
from tdoamap.maps import captions
from tdoamap.maps.canvas import NO_FIX
from tdoamap.maps.page import INK, WIDTH, Key, Page, house_style
from tdoamap.maps.scale import BLUE, ORANGE, RED, unit_for
from tdoamap.scenario.measures import missing_inputs
from tdoamap.scenario.types import Measure
from tdoamap.studies.site import Series
from tdoamap.studies.trials import Simulation

_MOST_DOTS = 5000
_THIN = 15
_SIGMAS_95 = float(np.sqrt(-2 * np.log(0.05)))
_SIGMA_Y = Measure("sigma_y")


def scatter(simulation: Simulation, kind: str) -> bytes:
    site = simulation.site
    scenario, values = site.scenario, site.values
    unit = unit_for(_SIGMA_Y, values["sigma_y"])
    east, north, distance = simulation.misses_m[:, :_MOST_DOTS] / unit.size
    major, minor = values["semi_major"] / unit.size, values["semi_minor"] / unit.size
    azimuth, names = values["azimuth"], ["east", "north"]
    reach = [max(3.6 * major, np.quantile([0, *distance], 0.99), 1e-6)] * 2
    if major > _THIN * minor:  # at one scale it would be a line
        sin, cos = np.sin(np.radians(azimuth)), np.cos(np.radians(azimuth))
        east, north = east * sin + north * cos, north * sin - east * cos
        names = [f"along the major axis, at azimuth {azimuth:.1f}°", "across it, on a finer scale"]
        azimuth, reach[1] = 90, max(3.6 * minor, np.quantile([0, *np.abs(north)], 0.99), 1e-6)
    with house_style(captions.user_texts(scenario)):
        page = Page()
        page.heading(
            f"Simulated fixes at {wording.place(site.lat_deg, site.lon_deg)}",
            captions.subtitle(scenario),
        )
        axes = page.panel(360, 360)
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
        for name, times, colour in (("1σ", 1.0, INK), ("95%", _SIGMAS_95, RED)):
            axes.plot(*ellipse_outline(times * major, times * minor, azimuth), color=colour)
            keys.append((f"predicted {name} ellipse", {"color": colour}))
        axes.set(xlim=(-reach[0], reach[0]), ylim=(-reach[1], reach[1]))
        axes.set(xlabel=f"{names[0]} ({unit.name})", ylabel=f"{names[1]} ({unit.name})")
        page.y -= 34
        page.legend(keys)
        figures = "; ".join(
            f"{name} {_SIGMA_Y.show(value)} simulated, "
            f"{_SIGMA_Y.show(simulation.predicted[name])} predicted"
            for name, value in simulation.simulated.items()
        )
        page.caption(f"{simulation.verdict} {figures}. {captions.inputs(scenario, _SIGMA_Y)}")
        return page.save(kind)


def time_series(series: Series, kind: str) -> bytes:
    scenario, span, values = series.scenario, series.scenario.span, series.values
    clock = unit_for(Measure("sigma_y", "max_gap"), (span.stop_s - span.start_s) / 3)
    elapsed = (series.times_s - span.start_s) / clock.size
    missing = np.isnan(values["sigma_y"])
    unit = unit_for(_SIGMA_Y, np.nan_to_num(series.statistic(Measure("sigma_y", "max"))) / 10)
    with house_style(captions.user_texts(scenario)):
        page = Page()
        page.heading(
            f"Accuracy over time at {wording.place(series.lat_deg, series.lon_deg)}",
            captions.subtitle(scenario),
        )
        errors, counts = page.panel(WIDTH - 100, 210), page.panel(WIDTH - 100, 55)
        keys: list[Key] = [("no fix", {"facecolor": NO_FIX})]
        for name, colour in (("height_error", ORANGE), ("sigma_y", BLUE)):
            if not missing_inputs(scenario, name) and (values[name] > 0).any():
                errors.semilogy(
                    elapsed,
                    values[name] / unit.size,
                    ".-",
                    color=colour,
                    linewidth=0.9,
                    markersize=2,
                )
                keys.insert(0, (name, {"color": colour}))
        if len(keys) > 1:
            decades = np.ptp(np.log10(errors.get_ylim()))
            rungs = range(1, 10) if decades < 1 else (1, 2, 5) if decades < 3 else (1,)
            errors.yaxis.set_major_locator(
                LogLocator(subs=list(rungs)) if decades > 0.3 else MaxNLocator(5)
            )
            errors.yaxis.set_major_formatter(FuncFormatter(lambda value, _: wording.number(value)))
            errors.yaxis.set_minor_formatter(NullFormatter())
        else:
            errors.set_yticks([])
        errors.fill_between(
            elapsed,
            0,
            missing,
            step="mid",
            color=NO_FIX,
            linewidth=0,
            transform=errors.get_xaxis_transform(),
            zorder=0,
        )
        errors.set(xlim=(0, elapsed[-1]), ylabel=f"error ({unit.name})", xticklabels=[])
        counts.step(elapsed, values["visible"], where="mid", color=INK, linewidth=0.8)
        counts.yaxis.set_major_locator(MaxNLocator(3, integer=True))
        since = f"time since {wording.clock(span.start_s)} UTC ({clock.name})"
        counts.set_ylim(np.array([-0.1, 1.1]) * max(values["visible"].max(), 1))
        counts.set(xlim=(0, elapsed[-1]), ylabel="in view", xlabel=since)
        page.y -= 34
        page.legend(keys)
        share = wording.percent(float(1 - missing.mean()))
        page.caption(
            f"A fix at {share} of the steps. {captions.inputs(scenario, Measure('total_error'))}"
        )
        return page.save(kind)
