"""Regions and overlays from KML, KMZ, shapefiles and GeoPackages."""

import sys
import warnings
from pathlib import Path

import numpy as np
import pytest
import shapely
from pyogrio import raw

from tdoamap import InputError
from tdoamap.reading.shapes.overlay_file import read_features
from tdoamap.reading.shapes.region_file import read_region
from tdoamap.reading.shapes.shape_file import geojson_text
from tests.support.helpers import THREE, load, run, run_json, write
from tests.support.workbooks import zipped

AREA = shapely.box(10, 40, 14, 43).difference(shapely.box(11, 41, 12, 42))
KML = """
<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2" xsi:schemaLocation="undeclared"><Document><Folder>
<Placemark><name>Område</name><MultiGeometry><Polygon>
  <outerBoundaryIs><LinearRing><coordinates>
    10,40,0 14, 40, 0\t14,43,0
    10,43,0 10,40,0</coordinates></LinearRing></outerBoundaryIs>
  <innerBoundaryIs><LinearRing><coordinates>11,41 12,41 12,42 11,42</coordinates></LinearRing>
  </innerBoundaryIs></Polygon></MultiGeometry></Placemark>
<Placemark><ExtendedData><SchemaData><SimpleData name="NAME">Mast</SimpleData></SchemaData>
  </ExtendedData><Point><coordinates>1,2,3</coordinates></Point></Placemark>
<Placemark><gx:Track><gx:coord>1 2 0</gx:coord><gx:coord>3 4 0</gx:coord></gx:Track></Placemark>
</Folder></Document></kml>
"""
LINK = "<kml><NetworkLink><Link><href>files/a%20b.kml</href></Link></NetworkLink></kml>"


def region(path):
    return read_region(geojson_text(Path(path)), path)


def features(path):
    return read_features(geojson_text(Path(path)), path)


def layer(path, shape=AREA, crs="EPSG:4326", **options):
    shapes, names = shapely.to_wkb([shape, None]), [np.array(["Område", None], object)]
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "'crs' was not provided")
        raw.write(path, shapes, names, ["NAME"], crs=crs, geometry_type=shape.geom_type, **options)
    return path


def zipped_shapefile():
    layer("a.shp")
    parts = {f"in/{each.name.upper()}": each.read_bytes() for each in Path().glob("a.*")}
    return zipped("z.zip", parts | {"__MACOSX/in/._A.SHP": b"\0"})


FILES = {
    "kml": lambda: write(KML, "a.kml"),
    "utf-16": lambda: write(KML.replace("UTF-8", "UTF-16").encode("utf-16"), "a.kml"),
    "kmz": lambda: zipped("a.kmz", {"files/unused.kml": "<", "doc.kml": KML}),
    "linked": lambda: zipped("a.kmz", {"doc.kml": LINK, "files/a b.kml": KML + " "}),
    "shp": lambda: layer("a.shp"),
    "zip": zipped_shapefile,
    "gpkg": lambda: str(Path(layer("a.gpkg")).rename("odd! name.zip")),
}


@pytest.mark.parametrize("kind", FILES)
def test_each_format_gives_the_area_and_its_name(kind, caplog):
    path = FILES[kind]()
    assert region(path).equals(AREA)
    assert features(path)[0].name == "Område"
    assert not caplog.records


def test_points_and_tracks():
    found = [(name, shape.wkt) for name, shape in features(write(KML, "a.kml"))[1:]]
    assert found == [("Mast", "POINT (1 2)"), ("", "LINESTRING (1 2, 3 4)")]


@pytest.mark.parametrize("path", ["a.shp", "a.gpkg"])
def test_a_projected_layer_is_converted(path):
    """Web Mercator's formulas give the corners."""
    x, y = 6378137 * np.radians([10, 14]), 6378137 * np.arcsinh(np.tan(np.radians([40, 43])))
    layer(path, shapely.box(x[0], y[0], x[1], y[1]), "EPSG:3857")
    assert region(path).bounds == pytest.approx((10, 40, 14, 43))


@pytest.mark.parametrize("path", ["a.shp", "a.gpkg"])
def test_a_layer_with_no_coordinate_system(path, caplog):
    assert region(layer(path, crs=None)).equals(AREA)
    assert "names no coordinate system" in caplog.text
    with pytest.raises(InputError, match="in degrees"):
        region(layer(f"b{path}", shapely.box(5e5, 4e6, 6e5, 5e6), None))


def test_each_layer_keeps_its_own_coordinate_system(caplog):
    layer("a.gpkg", layer="area")
    layer("a.gpkg", shapely.Point(500_000, 0), "EPSG:32633", layer="masts")
    area, mast = features("a.gpkg")
    assert area.shape.equals(AREA) and mast.shape.coords[0] == pytest.approx((15, 0))
    assert 'all its layers are read: "area"' in caplog.text


def test_without_pyogrio_the_message_names_it(monkeypatch):
    path = layer("a.shp")
    monkeypatch.setitem(sys.modules, "pyogrio", None)
    with pytest.raises(InputError, match=r"needs pyogrio.*gis extra"):
        region(path)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (KML.replace("</Folder>", ""), "a:13: not valid KML"),
        (KML.replace("14,43,0", "14,5,43,5"), 'feature 1 ."Område".: "14,5,43,5" is not longitude'),
        (KML.replace("14,43,0", "14,nan"), "in degrees"),
        (LINK, "links are not followed"),
        ('<!DOCTYPE kml [<!ENTITY a "b">]><kml/>', "defines entities"),
        ("<gpx/>", "not KML"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR", "not GeoJSON, KML"),
        (b"PK\x03\x04cut", "cannot be unpacked"),
        (b"SQLite format 3\0cut", "cannot be read as a GeoPackage"),
    ],
)
def test_faults(content, message):
    with pytest.raises(InputError, match=message):
        region(write(content, "a"))


@pytest.mark.parametrize(("part", "message"), [("shx", r"a\.shx is missing"), ("shp", "damaged")])
def test_a_shapefile_that_is_not_whole(part, message):
    layer("a.shp")
    if part == "shx":
        Path("a.shx").unlink()
    else:
        Path("a.shp").write_bytes(Path("a.shp").read_bytes()[:150])
    with pytest.raises(InputError, match=message):
        region("a.shp")


def test_a_scenario_takes_them_as_it_takes_geojson():
    def verdicts(path):
        needs = f"requirements: [{{quantity: visible, min: 1, region: {path}, name: r}}]"
        [found] = run_json("assess", write(f"{THREE}\n{needs}"))[0]["requirements"]
        return {key: value for key, value in found.items() if key != "region"}

    assert verdicts(FILES["kmz"]()) == verdicts(write(shapely.to_geojson(AREA), "a.json"))
    [overlay] = load(f"{THREE}\nfigure: {{overlays: {layer('a.gpkg')}}}").figure.overlays
    assert read_features(overlay.geojson, "")[0].shape.equals(AREA)


def test_our_own_kml_is_read_back():
    write(f"{THREE}\ngrid: {{lat: [40, 50], lon: [0, 10], step: 2}}\nmaps: [visible]")
    run("export", "s.yaml", "-o", "a.kml")
    assert region("a.kml").bounds == pytest.approx((0, 40, 10, 50))
