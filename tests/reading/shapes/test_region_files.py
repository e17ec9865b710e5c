"""GeoJSON regions as GIS programs write them."""

import json
import math

import pytest
import shapely

from tdoamap import InputError
from tdoamap.reading.shapes.region_file import read_region
from tests.support.helpers import THREE, load, write

BOX = [[0, 40], [10, 40], [10, 50], [0, 50], [0, 40]]


def polygon(*rings, crs=None):
    named = {"crs": {"type": "name", "properties": {"name": crs}}} if crs else {}
    return {"type": "Polygon", "coordinates": list(rings), **named}


def collection(*geometries, **more):
    features = [
        {"type": "Feature", "properties": {"NAME": f"Land {i}"}, "geometry": each}
        for i, each in enumerate(geometries, 1)
    ]
    return {"type": "FeatureCollection", "features": features, **more}


def read(item):
    return read_region(json.dumps(item), "r.json")


def parallel(lat, lons):
    return [[lon, lat] for lon in lons]


@pytest.mark.parametrize(
    "empty", [polygon(), polygon([]), {"type": "MultiPolygon", "coordinates": [[]]}, None]
)
def test_an_empty_polygon_is_skipped(empty):
    assert read(collection(empty, polygon(BOX))).equals(shapely.box(0, 40, 10, 50))


@pytest.mark.parametrize("crs", ["urn:ogc:def:crs:OGC:1.3:CRS84", "EPSG:4326", "EPSG:4979"])
def test_wgs84_by_any_name_is_longitude_first(crs):
    assert read(polygon(BOX, crs=crs)).bounds == (0, 40, 10, 50)


@pytest.mark.parametrize(
    "crs",
    [
        {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::3857"}},
        {"type": "EPSG", "properties": {"code": 3857}},
    ],
)
def test_web_mercator(crs):
    ring = [
        [6378137 * math.radians(lon), 6378137 * math.asinh(math.tan(math.radians(lat)))]
        for lon, lat in BOX
    ]
    assert read(collection(polygon(ring), crs=crs)).bounds == pytest.approx((0, 40, 10, 50))


def test_grads_from_paris():
    """A grad is 0.9°, and Paris is at 2.3372°E. The datum moves a place by some 50 m."""
    region = read(polygon([[0, 50], [2, 50], [2, 52], [0, 52]], crs="EPSG:4807"))
    assert region.bounds == pytest.approx((2.3372, 45, 4.1372, 46.8), abs=0.002)


@pytest.mark.parametrize("crs", ["EPSG:999999", "EPSG:4978", "EPSG:5703", "local"])
def test_a_crs_without_a_conversion(crs):
    with pytest.raises(InputError, match=f'"{crs}" has no known conversion'):
        read(polygon(BOX, crs=crs))


@pytest.mark.parametrize("lat", [70, -70])
@pytest.mark.parametrize(
    "lons", [range(-180, 181, 10), range(175, -180, -10), range(0, 360, 30), [0, 90, 180, -90]]
)
def test_a_ring_round_a_pole_is_its_cap(lat, lons, caplog):
    cap = shapely.box(-180, lat, 180, math.copysign(90, lat))
    assert read(collection(polygon(BOX), polygon(parallel(lat, lons)))).equals(
        cap | shapely.box(0, 40, 10, 50)
    )
    assert 'feature 2 ("Land 2"): a ring round' in caplog.text


@pytest.mark.parametrize(
    ("name", "page"), [("Zürich", "cp1252"), ("Ямал", "cp1251"), ("表", "cp932")]
)
def test_a_code_page_does_not_matter(name, page):
    write(json.dumps(collection(polygon(BOX))).replace("Land 1", name).encode(page), "r.json")
    scenario = load(THREE + "requirements: [{quantity: cep50, max: 1 km, region: r.json}]")
    assert scenario.requirements[0].region.bounds == (0, 40, 10, 50)


def test_a_band_is_not_a_cap():
    band, lons = shapely.box(-180, 50, 180, 60), range(-180, 181, 10)
    assert read(polygon([*parallel(60, lons), [180, 50], [-180, 50]])).equals(band)
    assert read(polygon(parallel(50, lons), parallel(60, lons))).equals(band)


def test_a_projected_square_round_the_pole():
    """Its sides are 1,000 km from the pole, which is about 9°, and its corners 13°."""
    square = [[x * 1e6, y * 1e6] for x, y in ((1, 1), (-1, 1), (-1, -1), (1, -1))]
    region = read(polygon(square, crs="EPSG:3031"))
    assert region.contains(shapely.box(-179.99, -89.99, 179.99, -81))
    assert shapely.contains_xy(region, [45, -135, 0, 90], -78).tolist() == [1, 1, 0, 0]


def test_one_place_counts_once_however_its_longitude_is_written():
    west, east = ([[lon + turn, lat] for lon, lat in BOX] for turn in (-185, 175))
    assert read(collection(polygon(west), polygon(east))).area == pytest.approx(100)


@pytest.mark.parametrize(
    ("ring", "cause"),
    [
        ([[170, 40], [-170, 40], [-170, 50], [170, 50]], "date line"),
        ([[-150, 10], [150, 10], [150, 40], [0, 40], [-150, 40]], "in doubt"),
        ([[5e5, 4e6], [6e5, 4e6], [6e5, 5e6]], "in degrees"),
        ([[0, 1], [2, 3]], "fewer than 3"),
        ([[0, 1], [2], [3, 4]], "list of"),
    ],
)
def test_a_fault_names_its_feature(ring, cause):
    with pytest.raises(InputError, match=rf'feature 2 \("Land 2"\): .*{cause}'):
        read(collection(polygon(BOX), polygon(ring)))
