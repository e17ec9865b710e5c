"""`index.html`: a static page of the maps, their statistics and their inputs."""

import math
from collections.abc import Sequence
from html import escape
from urllib.parse import quote

import yaml

from tdoamap import wording
from tdoamap.figures.page import captions
from tdoamap.report.plan import INDEX, SUMMARY, Plan
from tdoamap.report.summary import MapStatistics
from tdoamap.scenario import places
from tdoamap.scenario.building.heights import at_height
from tdoamap.scenario.parts.measure import Measure
from tdoamap.scenario.parts.outputs import MapSpec
from tdoamap.scenario.scenario import Scenario
from tdoamap.version import VERSION

_MOST_SATELLITES = 100
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; color: #1a1a1a; background: white;
       max-width: 54rem; margin: 2rem auto; padding: 0 1rem; overflow-wrap: anywhere }
h1 { line-height: 1.2 }
section { border-top: 1px solid #ddd; margin-top: 2rem }
img { max-width: 100% }
table { border-collapse: collapse; width: 100%; overflow-wrap: normal }
th, td { text-align: left; vertical-align: top; padding: .4rem .8rem .4rem 0;
         border-bottom: 1px solid #ddd }
small, footer { color: #555 }
a { color: #0072b2 }
pre, .wide { overflow-x: auto }
pre { background: #f5f5f5; padding: 1rem; font-size: .85rem }
"""


def page(plan: Plan, figures: dict[str, MapStatistics], animations: Sequence[str]) -> str:
    scenario = plan.scenario
    title = escape(scenario.name or plan.folder.name)
    maps = [(index, spec, figures[spec.name]) for index, spec in enumerate(scenario.maps)]
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="generator" content="tdoamap {VERSION} {plan.stamp(INDEX)}">
<title>{title}</title>
<style>{_STYLE}</style>
</head>
<body>
<h1>{title}</h1>
<p>{scenario.time or ""}</p>
<div class="wide"><table>
<tr><th>Map</th><th>Least</th><th>Median by area</th><th>Largest</th><th>Coverage</th></tr>
{"".join(_row(plan.scenario, *each) for each in maps)}</table></div>
{"".join(_section(plan, *each) for each in maps)}\
{"".join(_animation(name) for name in animations)}\
<section><h2>Inputs</h2>
<pre>{escape(_inputs(plan))}</pre></section>
<footer>Made by tdoamap {VERSION}. All figures and inputs are in {_link(SUMMARY)}.
Coastlines and borders follow Natural Earth. Towns: GeoNames, CC BY 4.0.</footer>
</body>
</html>
"""


def _link(name: str) -> str:
    return f'<a href="{quote(name)}">{escape(name)}</a>'


def _row(scenario: Scenario, index: int, spec: MapSpec, figures: MapStatistics) -> str:
    measure = spec.measure
    cells = [
        f'<a href="#map-{index}">{escape(spec.name)}</a>',
        "",
        "",
        "",
        wording.percent(figures["coverage"]),
    ]
    if measure.kind != "category":
        cells[1:4] = (
            _extreme(scenario, measure, figures["min"]),
            measure.show(math.nan if figures["median"] is None else figures["median"]),
            _extreme(scenario, measure, figures["max"]),
        )
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>\n"


def _extreme(scenario: Scenario, measure: Measure, extreme: dict[str, float] | None) -> str:
    if extreme is None:
        return "no fix"
    place = places.words(
        at_height(scenario, measure), extreme["lat"], extreme["lon"], wording.AS_TYPED_DEG
    )
    return f"{measure.show(extreme['value'])}<br><small>{place}</small>"


def _section(plan: Plan, index: int, spec: MapSpec, figures: MapStatistics) -> str:
    title, files = escape(spec.title or spec.measure.title), figures["files"]
    images = [name for name in files if not name.endswith(".pdf")]
    inputs = captions.inputs(at_height(plan.scenario, spec.measure), spec.measure)
    alt = escape(f"{spec.measure.title}. {inputs}")
    image = f'<img src="{quote(images[0])}" alt="{alt}">' if images else f"<p>{alt}</p>"
    links = " · ".join(map(_link, files))
    return f'<section id="map-{index}"><h2>{title}</h2>\n{image}\n<p>{links}</p></section>\n'


def _animation(name: str) -> str:
    image = f'<img src="{quote(name)}" alt="{escape(name)} over time">'
    return f"<section><h2>{escape(name)}</h2>\n{image}</section>\n"


def _inputs(plan: Plan) -> str:
    satellites = plan.document["satellites"]
    shown = {**plan.document, "satellites": satellites[:_MOST_SATELLITES]}
    if overlays := plan.scenario.figure.overlays:
        shown["figure"] = shown["figure"] | {"overlays": [each.name for each in overlays]}
    text = yaml.safe_dump(shown, sort_keys=False, allow_unicode=True, default_flow_style=None)
    more = len(satellites) - _MOST_SATELLITES
    return text + (f"# and {more:,} more satellites, in {SUMMARY}\n" if more > 0 else "")
