"""The error ellipses of one place, at their true size on a map of its surroundings."""

import numpy as np

from tdoamap import wording
from tdoamap.accuracy.earth import Sites
from tdoamap.accuracy.ellipse import sigmas_holding
from tdoamap.errors import InputError
from tdoamap.figures.geography.canvas import Canvas
from tdoamap.figures.geography.local_projection import box_of, local_projection
from tdoamap.figures.layers import antennas, base_map, markers
from tdoamap.figures.maps.fixes import ELLIPSE, FIX
from tdoamap.figures.page import captions
from tdoamap.figures.page.page import Page
from tdoamap.figures.page.typeface import house_style
from tdoamap.scenario import places
from tdoamap.scenario.area.boxes import around
from tdoamap.scenario.parts.measure import Measure
from tdoamap.studies.point.one_place import Site
from tdoamap.sweep.survey import Field

_LEAST_M, _MOST_M = 1e-3, 8e6  # of the 95% ellipse's semi-major axis
_BENT_M = 5e5
_NODES = 201
_SHARES = {0.5: "-", 0.95: "--"}


def render(site: Site, kind: str) -> bytes:
    with house_style(captions.user_texts(site.scenario)):
        return draw(site).page.save(kind)


def draw(site: Site) -> Canvas:
    scenario, values = site.scenario, site.values
    where = places.words(scenario, site.lat_deg, site.lon_deg, wording.AS_TYPED_DEG)
    reach_m = sigmas_holding(0.95) * values["semi_major"]
    if why := _why_not(site, reach_m):
        raise InputError(f"{scenario.source}: no ellipse to draw at {where}: {why}")
    page = Page(scenario.figure, scenario.style)
    page.heading(f"Error ellipses at {where}", captions.subtitle(scenario))
    projection, field = _surroundings(site, reach_m)
    canvas = Canvas(page, local_projection(scenario, box_of(field)) or projection, field)
    here = np.array([[site.lon_deg], [site.lat_deg]])
    canvas.mark(here[0], here[1], [""], "emitter", **FIX)
    for share, dashes in _SHARES.items():
        axes_m = [sigmas_holding(share) * values[each] for each in ("semi_major", "semi_minor")]
        ring = markers.outline(
            canvas, scenario.model.earth, site.lat_deg, site.lon_deg, *axes_m, values["azimuth"]
        )
        style = {"color": ELLIPSE, "linewidth": 1.2, "linestyle": dashes}
        canvas.stroke([ring], 6, gid=f"ellipse-{share:.0%}"[:-1], **style)
        canvas.labels.avoid([ring])
        size = " × ".join(map(wording.error_length, axes_m))
        canvas.keys.append((f"{share:.0%} of fixes: semi-axes {size}", style))
    notes = [
        "" if scenario.figure.title else f"At {where}.",
        f"The major axis is at azimuth {values['azimuth']:.1f}°.",
        *_cautions(site, reach_m),
        captions.inputs(scenario, Measure("sigma_y")),
    ]
    markers.satellites(canvas, scenario)
    notes.append(antennas.draw(canvas, scenario))
    notes.append(base_map.finish(canvas, scenario, np.zeros(field.values.shape)))
    page.legend([key for key in canvas.keys if key[0] != "outside the grid"])
    page.caption(" ".join(filter(None, notes)))
    return canvas


def _why_not(site: Site, reach_m: float) -> str:
    if site.reason:
        return f"there is no fix, as {site.reason}"
    if reach_m < _LEAST_M:
        return "it is under a millimetre long; give an error, such as timing_sigma"
    if reach_m > _MOST_M:
        return (
            f"95% of fixes spread {wording.length(reach_m)} each way, and a map shows "
            f"{wording.length(_MOST_M)}; leave out -o for the figures"
        )
    return ""


def _cautions(site: Site, reach_m: float) -> list[str]:
    notes = [site.loss]
    if (shift_m := site.values.get("height_error", 0)) > 0:
        notes.append(f"The unknown height may shift both by {wording.error_length(shift_m)}.")
    if reach_m > _BENT_M:
        notes.append("Fixes this far out may not keep to an ellipse: check with simulate.")
    return notes


def _surroundings(site: Site, reach_m: float) -> tuple[str, Field]:
    """A projection that keeps shapes true, and a field whose values centre it on the place."""
    earth = site.scenario.model.earth
    radius_deg = min(float(np.degrees(1.25 * reach_m / earth.radius_m)), 88)
    lat, lon = around(np.array([site.lat_deg]), np.array([site.lon_deg]), radius_deg)
    flat = abs(site.lat_deg) + radius_deg < 75 and radius_deg < 6
    wider = 0.15 * (lon[1] - lon[0]) * flat
    lat_deg, lon_deg = (
        np.linspace(*lat, _NODES),
        np.linspace(lon[0] - wider, lon[1] + wider, _NODES),
    )
    toward = Sites(earth, site.lat_deg, site.lon_deg).earth_fixed(0.0, 0.0, 1.0)
    east, north, up = Sites(earth, lat_deg[:, None], lon_deg).local(toward)
    near = np.degrees(np.arctan2(np.hypot(east, north), up)) < radius_deg
    field = Field(earth, lat_deg, lon_deg, np.where(near, 0.0, np.nan))
    return "plate-carree" if flat else "orthographic", field
