"""KML 2.2: a folder of styled bands for each map, and one for each kind of point."""

from collections.abc import Mapping
from itertools import groupby
from pathlib import Path
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import shapely

from tdoamap.export import features
from tdoamap.export.job import Job, attributes
from tdoamap.version import VERSION

_FOLDERS = {"satellite": "Satellites", "reference": "References", "relay": "Relay"}


def write(job: Job, path: Path) -> None:
    root = Element("kml", xmlns="http://www.opengis.net/kml/2.2")
    document = _add(root, "Document", name=job.scenario.name or "tdoamap")
    bands = list(features.bands(job))
    for colour in sorted({band.colour[1:] for band in bands}):
        style = SubElement(document, "Style", id=f"band-{colour}")
        # KML's colours run alpha, blue, green, red.
        _add(style, "PolyStyle", color=f"b3{colour[4:]}{colour[2:4]}{colour[:2]}", outline="0")
    _data(document, {"tdoamap_version": VERSION, "scenario": job.scenario_text})
    for index, (spec, own) in enumerate(groupby(bands, lambda band: band.spec)):
        shown = "0" if index else "1"  # the maps cover each other
        folder = _add(document, "Folder", name=spec.name, visibility=shown)
        for band in own:
            url = f"#band-{band.colour[1:]}"
            mark = _add(folder, "Placemark", name=band.label, visibility=shown, styleUrl=url)
            _data(mark, {**attributes(spec), "min": band.low, "max": band.high})
            geometry = SubElement(mark, "MultiGeometry")
            for polygon in band.shape.geoms:
                _polygon(geometry, polygon)
    for kind, points in features.points(job).items():
        folder = _add(document, "Folder", name=_FOLDERS[kind])
        for name, lon, lat, alt in points:
            mark = _add(folder, "Placemark", name=name)
            _data(mark, {"alt": alt})
            _add(mark, "Point", coordinates=f"{lon:.7f},{lat:.7f}")
    indent(root, " ")
    path.write_bytes(tostring(root, "utf-8", xml_declaration=True))


def _add(parent: Element, tag: str, /, **children: str) -> Element:
    element = SubElement(parent, tag)
    for name, text in children.items():
        SubElement(element, name).text = text
    return element


def _data(parent: Element, values: Mapping[str, object]) -> None:
    """Add values as ExtendedData. Viewers show it as HTML, so `<` and `&` get JSON's escapes."""
    extended = SubElement(parent, "ExtendedData")
    for name, value in values.items():
        if value is not None:
            text = str(value).replace("<", "\\u003c").replace("&", "\\u0026")
            _add(extended, "Data", value=text).set("name", name)


def _polygon(parent: Element, polygon: shapely.Polygon) -> None:
    element = _add(parent, "Polygon", tessellate="1")
    for index, ring in enumerate((polygon.exterior, *polygon.interiors)):
        points = " ".join(f"{lon:.7f},{lat:.7f}" for lon, lat in ring.coords)
        boundary = SubElement(element, "innerBoundaryIs" if index else "outerBoundaryIs")
        _add(boundary, "LinearRing", coordinates=points)
