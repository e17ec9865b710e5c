"""The placemarks of KML 2.2 → GeoJSON features. Both are in WGS 84 longitude and latitude."""

import logging
import posixpath
import re
from collections.abc import Iterator
from typing import Any
from urllib.parse import unquote
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from tdoamap.errors import InputError
from tdoamap.reading.shapes.region_file import TITLES
from tdoamap.wording import quoted, some

log = logging.getLogger(__name__)


def read_kml(text: str, source: str) -> dict[str, Any]:
    root = _parsed(text, source)
    return _collection([root], _links(root), source)


def read_kmz(documents: dict[str, str], source: str) -> dict[str, Any]:
    """An archive's main document, and those of its others to which links lead from there."""
    names = [min(documents, key=lambda name: (name.count("/"), name.lower() != "doc.kml"))]
    roots, outside = [], []
    for name in names:  # the list grows as links are found
        roots.append(_parsed(documents[name], f"{source}[{name}]"))
        for link in _links(roots[-1]):
            target = posixpath.normpath(posixpath.join(posixpath.dirname(name), unquote(link)))
            if target not in documents:
                outside.append(link)
            elif target not in names:
                names.append(target)
    return _collection(roots, outside, source)


def _parsed(text: str, source: str) -> Element:
    """The XML tree, without the tags' prefixes, which many programs write but do not declare."""
    parser, builder = expat.ParserCreate(), TreeBuilder()

    def refuse(*_: object) -> None:
        raise InputError(f"{source}: defines entities, which KML does not use; export it again")

    parser.StartElementHandler = lambda tag, keys: builder.start(tag.rpartition(":")[2], keys)
    parser.EndElementHandler = lambda tag: builder.end(tag.rpartition(":")[2])
    parser.CharacterDataHandler, parser.EntityDeclHandler = builder.data, refuse
    document = text.lstrip()
    try:
        parser.Parse(document, True)
    except expat.ExpatError as error:
        line = error.lineno + text.count("\n", 0, len(text) - len(document))
        reason = expat.ErrorString(error.code)
        raise InputError(f"{source}:{line}: not valid KML: {reason}") from error
    root = builder.close()
    if root.tag not in ("kml", "Document", "Folder", "Placemark"):
        raise InputError(f"{source}: XML of {quoted(root.tag)}, not KML; export it as KML")
    return root


def _links(root: Element) -> list[str]:
    return [each.findtext(".//href", "").strip() for each in root.iter("NetworkLink")]


def _collection(roots: list[Element], links: list[str], source: str) -> dict[str, Any]:
    features = []
    for number, mark in enumerate((each for root in roots for each in root.iter("Placemark")), 1):
        properties = _titles(mark)
        try:
            geometry = {"type": "GeometryCollection", "geometries": list(_geometries(mark))}
        except ValueError as error:
            title = f" ({quoted(properties['name'])})" if "name" in properties else ""
            raise InputError(f"{source}: feature {number}{title}: {error}") from error
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    if links:
        message = f"{source}: links are not followed: {some([quoted(each) for each in links])}"
        if not features:
            raise InputError(f"{message}; give the file that a link leads to")
        log.warning("%s", message)
    return {"type": "FeatureCollection", "features": features}


def _titles(mark: Element) -> dict[str, str]:
    typed = [(each.get("name", ""), each.findtext("value")) for each in mark.iter("Data")]
    typed += [(each.get("name", ""), each.text) for each in mark.iter("SimpleData")]
    typed.append(("name", mark.findtext("name")))
    return {key.lower(): text.strip() for key, text in typed if text and key.lower() in TITLES}


def _geometries(mark: Element) -> Iterator[dict[str, Any]]:
    """An element's geometries at any depth, since a MultiGeometry may hold others."""
    boundaries: set[Element] = set()
    for each in mark.iter():
        if each.tag == "Polygon":
            outer = each.findall("outerBoundaryIs/LinearRing")
            holes = each.findall("innerBoundaryIs/LinearRing")
            if len(outer) > 1 or (holes and not outer):
                raise ValueError("a Polygon needs one outerBoundaryIs")
            boundaries.update(outer, holes)
            yield {"type": "Polygon", "coordinates": [_points(ring) for ring in outer + holes]}
        elif each.tag == "Point":
            yield {"type": "MultiPoint", "coordinates": _points(each)}
        elif each.tag in ("LineString", "LinearRing") and each not in boundaries:
            yield {"type": "LineString", "coordinates": _points(each)}
        elif each.tag == "Track":
            samples = [(coord.text or "").split() for coord in each.iterfind("coord")]
            points = [_point(sample) for sample in samples if sample]
            yield {"type": "LineString" if points[1:] else "MultiPoint", "coordinates": points}


def _points(element: Element) -> list[list[float]]:
    """Spaces part the points, but viewers forgive one beside a comma."""
    text = re.sub(" ?, ?", ",", " ".join(element.findtext("coordinates", "").split()))
    return [_point(each.split(",")) for each in text.split()]


def _point(numbers: list[str]) -> list[float]:
    try:
        if len(numbers) in (2, 3):
            return [float(each) for each in numbers[:2]]
    except ValueError:
        pass
    raise ValueError(
        f"{quoted(','.join(numbers))} is not longitude,latitude or longitude,latitude,height, "
        "with decimal points"
    )
