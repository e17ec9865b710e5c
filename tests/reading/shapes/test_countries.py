"""Regions by name, and one place as a region."""

import json
import subprocess
import sys
from pathlib import Path

import jsonschema
import numpy as np
import pytest
import shapely
import yaml

import tdoamap
from tdoamap.accuracy.earth import EARTHS
from tdoamap.reading.shapes import countries
from tdoamap.scenario.editing.rewrite import rewritten
from tdoamap.scenario.keys.schema import json_schema
from tdoamap.scenario.loading import Draft
from tdoamap.scenario.settings import overrides
from tdoamap.sweep.extent import grid_of
from tdoamap.sweep.sampling import Sample, sample, step_for
from tests.support.helpers import load, refusal, run, run_json, summary_of, write

SYSTEM = """
satellites:
  - position: {lat: 0, lon: 10, alt: 35786 km}
  - position: {lat: 5, lon: 30, alt: 35786 km}
  - position: {lat: 50, lon: 20, alt: 20000 km}
timing_sigma: 100 ns
"""
SQUARE = shapely.to_geojson(shapely.box(0, 0, 1, 1))


def over(region):
    return f"{SYSTEM}requirements:\n  - {{quantity: sigma_y, max: 1 km, region: {region}}}\n"


def required(region):
    return load(over(region)).requirements[0]


def area_km2(typed):
    region = required(typed).region
    return Sample.joined(sample(EARTHS["wgs84"], region, step_for(region, 40))).area_m2.sum() / 1e6


# Total areas from the CIA World Factbook; Antarctica's is approximate, without its ice shelves.
@pytest.mark.parametrize(
    ("name", "published_km2", "within"),
    [
        ("Poland", 312_685, 0.01),
        ("Italy", 301_340, 0.01),
        ("Kazakhstan", 2_724_900, 0.01),
        ("Ukraine", 603_550, 0.01),
        ("Russia", 17_098_242, 0.01),
        ("Antarctica", 12_295_000, 0.01),
        ("France", 643_801, 0.02),
        ("Metropolitan France", 551_500, 0.01),
        ("Fiji", 18_274, 0.05),
        ("San Marino", 61, 0.05),
        ("[Czechia, Slovakia, CZ]", 78_867 + 49_035, 0.01),
    ],
)
def test_areas_are_as_published(name, published_km2, within):
    assert area_km2(name) == pytest.approx(published_km2, rel=within)


@pytest.mark.parametrize(
    ("name", "inside", "outside"),
    [
        ("Russia", [(66, -175), (71.2, 179.5), (54.7, 20.5)], [(66, -150), (66, 15), (45, 34.1)]),
        ("Fiji", [(-17.8, 178), (-16.85, -179.97)], [(-16.5, 0)]),
        ("Antarctica", [(-89.9, 0), (-86, 179.9), (-86, -179.9)], [(-60, 0)]),
        ("South Africa", [(-26.2, 28)], [(-29.6, 28.2)]),
        ("France", [(48.9, 2.3), (4, -53), (-21.1, 55.5)], [(-21.5, 165.5)]),
        ("GF", [(4, -53)], [(48.9, 2.3)]),
        ("CONUS", [(39, -98)], [(64, -150), (19.6, -155.5)]),
        ("Kazakhstan", [(45.96, 63.3)], []),
        ("Vatican", [(41.9022, 12.4539)], [(41.89, 12.49)]),
    ],
)
def test_what_a_country_includes(name, inside, outside):
    shape = required(name).region
    assert shape.is_valid
    found = [shapely.contains_xy(shape, lon, lat) for lat, lon in inside + outside]
    assert found == [True] * len(inside) + [False] * len(outside)


def test_every_name_leads_to_one_country_with_a_valid_shape():
    listed = json.loads(countries._stored("countries").tobytes())
    assert len(listed) >= 249  # the codes of ISO 3166-1
    for names, _ in listed:
        assert set(map(countries.find, names)) == {names[0]}
        shape = countries.shape(names[0])
        assert shape.is_valid and shape.area and shape.geom_type.endswith("Polygon")


@pytest.mark.parametrize(
    ("name", "spellings"),
    [
        ("Norway", ["NO", "no", "NOR", "[NO]", "{name: Norway}"]),
        ("United States", ["USA", "U.S.A.", "us", "the United States of America"]),
        ("United Kingdom", ["UK", "GB", "GBR"]),
        ("Czechia", ["Czech Republic", "CZECHIA"]),
        ("Türkiye", ["Turkey", "turkiye", "TÜRKİYE"]),
        ("Côte d'Ivoire", ["Cote d’Ivoire", "Ivory Coast"]),
        ("Saint Kitts and Nevis", ["St. Kitts & Nevis"]),
        ("Andorra", ["AND"]),
    ],
)
def test_spellings(name, spellings):
    assert {required(each).region_name for each in spellings} == {name}


@pytest.mark.parametrize(
    ("typed", "message"),
    [
        ("Polnad", 'did you mean "Poland"?'),
        ("[Poland, Gemany]", 'did you mean "Germany"?'),
        ("Korea", '"North Korea" or "South Korea"'),
        ("Congo", '"Republic of the Congo" or "Democratic Republic of the Congo"'),
        ("Europe", "list its countries"),
        ("Scotland", '"United Kingdom"'),
        ("XX", "English name or ISO code"),
        ("x" * 5000, "not a country or a file"),
        ("poland.geojson", "poland.geojson"),
        ("{file: Poland}", "Poland"),
        ("[]", "a list takes countries"),
        ("[52, 21]", "{lat, lon}"),
        ("{lat: 52}", "a place takes one lat and one lon"),
        ("{lat: [50, 52], lon: 21}", "a place takes one lat and one lon"),
        ("{lat: 95, lon: 21}", "95"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(typed, message):
    assert message in refusal(over(typed))


def test_a_file_comes_before_a_country_but_a_folder_does_not():
    write(SQUARE, "Poland")
    Path("Chad").mkdir()
    assert required("Poland").region.bounds == (0, 0, 1, 1)
    assert required("Chad").region.contains(shapely.Point(19, 15))


@pytest.mark.parametrize("region", ["PL", "[PL, a.json]", "a.json", "{lat: 1, lon: 2}"])
def test_variants_share_one_shape(region):
    write(SQUARE, "a.json")
    draft = Draft(over(region), "s.yaml", Path())
    first = draft.scenario().requirements[0].region
    Path("a.json").unlink()
    changed = draft.scenario([overrides.parse("timing_sigma=1 ns")])
    assert changed.requirements[0].region is first


def test_one_place_is_judged_there_alone():
    write(over("{lat: 52.25, lon: 339}") + "grid: {step: 5}")
    [found] = run_json("assess", "s.yaml")[0]["requirements"]
    expected = tdoamap.evaluate(tdoamap.load("s.yaml"), 52.25, -21)["sigma_y"]
    assert found["worst"] == pytest.approx({"value": float(expected), "lat": 52.25, "lon": -21})
    assert (found["region"], found["share"]) == ("52.25°N 21°W", 1)
    for step in (1e-7, 90):
        [part] = sample(EARTHS["wgs84"], required("{lat: 90, lon: 0}").region, step)
        assert [each.tolist() for each in part] == [[90], [0], [1]]


@pytest.mark.parametrize(
    ("region", "lat", "lon", "spare"),
    [
        ("Poland", (49.0, 54.84), (14.12, 24.15), 0.5),
        ("Fiji", (-21.7, -12.5), (174.6, 181.8), 0.5),
        ("Russia", (41.2, 81.85), (19.65, 191.0), 4),
        ("Antarctica", (-90, -60.6), (-180, 180), 15),
        ("{lat: 60, lon: 180}", (59.5, 60.5), (179, 181), 1.2),
        ("{lat: [1, 2], lon: [3, 4]}", (1, 2), (3, 4), 0),
    ],
)
def test_the_grid_fits_a_region(region, lat, lon, spare):
    grid = grid_of(load(f"{SYSTEM}grid: {{region: {region}}}"))
    margins = np.subtract([grid.lat, grid.lon], [lat, lon]) * [-1, 1]
    assert margins.min() >= 0 and margins.max() <= spare
    assert 300**2 < grid.size < 800**2


def test_a_fitted_grid_reopens_without_its_file():
    write(shapely.to_geojson(shapely.box(175, 40, 185, 50)), "a.json")
    write(SYSTEM + "grid: {region: a.json, step: 1, lat: [30, 60]}")
    run("contour", "s.yaml")
    Path("a.json").unlink()
    grid = grid_of(load(summary_of("outputs/s")["scenario"]))
    assert (grid.lat, grid.lon) == ((30, 60), (174, 186))
    assert summary_of("outputs/s")["grid"]["shape"] == list(grid.shape)


def test_borders_are_on_land_between_countries():
    lon, lat = countries.borders()

    def distance_deg(at_lat, at_lon):
        return np.nanmin(np.hypot(lat - at_lat, lon - at_lon))

    assert distance_deg(52.35, 14.56) < 0.05  # Frankfurt an der Oder
    assert distance_deg(38.78, -9.5) > 1  # Cabo da Roca
    assert np.nanmax(np.abs(np.diff(lon))) < 30


def test_the_schema_takes_every_form():
    for region in ("NO", "[PL, NO]", "a.json", "{lat: 1, lon: 2}", "{lat: [1, 2]}"):
        typed = over(region) + f"grid: {{region: {region}}}"
        jsonschema.validate(yaml.safe_load(typed), json.loads(json.dumps(json_schema())))


def test_a_box_needs_no_shapely():
    write(over("{lat: [1, 2]}") + "grid: {region: {lat: [1, 2]}}")
    code = "import sys, tdoamap; tdoamap.load('s.yaml'); sys.exit('shapely' in sys.modules)"
    subprocess.run([sys.executable, "-c", code], check=True)


def test_a_copy_in_another_folder_moves_files_and_not_countries():
    write(SQUARE, "a.json")
    Path("Poland").mkdir()
    draft = Draft(over("[Poland, a.json]") + "grid: {region: a.json}\n", "s.yaml", Path())
    assert rewritten(draft, [], [], Path("Poland")) == draft.text.replace("a.json", "../a.json")
