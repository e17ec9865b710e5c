"""Elevation files as they are really saved give the heights that they were written with."""

import pickle
import zipfile
from pathlib import Path

import numpy as np
import pytest
from rasterio import Affine

from tdoamap.errors import InputError
from tdoamap.reading.terrain import elevation_model
from tdoamap.reading.terrain.elevation_file import ElevationFile
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tests.support.elevations import geographic, geotiff, nodes, projected, slope_m

NOISE = np.random.default_rng(1).integers(0, 3000, (40, 50)).astype("i2")
CORNER = nodes(46.6, 7.4, 0.01)


def model(*names):
    return ElevationModel([ElevationFile(Path(each)) for each in names])


def whole(*names):
    relief = model(*names)
    return relief.around(relief.box)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(elevation_model, "WHOLE_CELLS", 100)


@pytest.mark.parametrize(
    ("heights", "transform", "options"),
    [
        (NOISE, CORNER, {}),
        (NOISE, CORNER, {"tags": {"AREA_OR_POINT": "Point"}}),
        (NOISE, CORNER, {"crs": 4258, "compress": "deflate", "tiled": True}),
        (NOISE, CORNER, {"crs": "EPSG:4326+5773"}),
        (NOISE[::-1], Affine(0.01, 0, 7.395, 0, 0.01, 46.205), {}),
        (NOISE * 4 - 400, CORNER, {"settings": {"scales": [0.25], "offsets": [100]}}),
    ],
)
def test_a_geographic_file_keeps_its_nodes(heights, transform, options):
    found = whole(geotiff("höhe 1.tif", heights, transform, **options))
    assert np.array_equal(found.heights_m, NOISE)
    assert found.lattice == pytest.approx((46.6, 7.4, 0.01, 0.01))


@pytest.mark.parametrize(
    ("crs", "cell"),
    [(32632, 90), (3857, 130), (2056, 90), (3035, 90), (4230, 0.001), (3413, 100)],
)
def test_a_projected_file_is_put_in_its_place(crs, cell):
    lat, lon = np.random.default_rng(2).uniform(-0.04, 0.04, (2, 500)) + np.array([[46.5], [7.5]])
    found = whole(projected("a.tif", crs, cell))
    assert found.height_m(lat, lon) == pytest.approx(slope_m(lat, lon), abs=0.05)
    assert np.isnan(found.height_m(46.7, 7.5))


@pytest.mark.parametrize(
    ("crs", "options", "metres"),
    [
        ("EPSG:2274", {}, 1000),
        ("EPSG:2274+6360", {}, 304.8006),
        ("EPSG:2274", {"settings": {"units": ["ft"]}}, 304.8),
    ],
)
def test_feet(crs, options, metres, caplog):
    projected("a.tif", crs, 100, 36, -86, lambda lat, _: 1000 + 0 * lat, 20, **options)
    assert whole("a.tif").height_m(36.0, -86.0) == pytest.approx(metres, abs=1e-4)
    assert ("taken as metres" in caplog.text) == (metres == 1000)


def test_a_crest_loses_less_than_its_slope_over_a_quarter_cell():
    heights = np.tile(1000 - 15 * np.abs(np.arange(-30, 31, dtype="f4")), (61, 1))
    found = whole(geotiff("a.tif", heights, nodes(5_150_000, 385_000, 30), 32632))
    assert np.fmax.reduce(found.heights_m[20:-20], axis=1).min() > 1000 - 15 / 4 - 0.1


@pytest.mark.parametrize(
    ("side", "name"),
    [(1201, "S34W071.hgt"), (3601, "s34w071.HGT"), (1201, "S34W071.hgt.zip")],
)
def test_srtm_tiles(side, name):
    heights = np.zeros((side, side), ">i2")
    heights[0, 0], heights[side // 2, -1], heights[-1, 0] = 700, 900, -32768
    if name.endswith("zip"):
        with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as file:
            file.writestr("S34W071.hgt", heights.tobytes())
    else:
        heights.tofile(name)
    found = whole(name).height_m(np.array([-33, -33.5, -34]), np.array([-71, -70, -71]))
    assert found == pytest.approx([700, 900, np.nan], abs=1e-3, nan_ok=True)


@pytest.mark.parametrize(
    ("west", "east"), [(7.4, 7.65), (179.75, -180), (-180.25, 180), (200, -159.75)]
)
@pytest.mark.parametrize("shared", [0, 1])
def test_tiles_join_also_over_the_date_line(west, east, shared):
    geotiff("w.tif", NOISE[:, : 25 + shared], nodes(10, west, 0.01))
    geotiff("e.tif", NOISE[:, 25:], nodes(10, east, 0.01))
    found = whole("e.tif", "w.tif")
    assert np.array_equal(found.heights_m, NOISE)
    assert found.height_m(9.9, (west + 180.3) % 360 - 180) == pytest.approx(NOISE[10, 30], abs=1e-3)


def test_projected_tiles_have_no_gap_between_them():
    found = whole(*(projected(f"{at}.tif", 32632, 90, count=50, shift=at) for at in (0, 1)))
    lon = np.linspace(7.49, 7.57, 999)
    assert found.height_m(46.5, lon) == pytest.approx(slope_m(46.5, lon), abs=1)


def test_a_projected_file_over_the_date_line():
    projected("a.tif", 32760, 90, -17, 180, lambda lat, lon: 1000 * (lon % 360 - 179))
    found = whole("a.tif").height_m(-17.0, np.array([179.95, -179.95]))
    assert found == pytest.approx([950, 1050], abs=0.05)


def test_voids_of_each_kind_and_a_later_file_that_fills_them():
    heights, mask = np.full((9, 9), 100, "i2"), np.full((9, 9), 255, "u1")
    heights[1, 1:5], mask[1, 5] = (-32768, -9999, 32767, 7), 0
    found = whole(geotiff("a.tif", heights, CORNER, mask=mask, nodata=7)).heights_m
    assert np.argwhere(np.isnan(found)).tolist() == [[1, at] for at in range(1, 6)]
    geotiff("b.tif", np.full((4, 4), 50, "i2"), nodes(46.61, 7.39, 0.037))
    found = whole("a.tif", "b.tif").height_m(np.array([46.59, 46.55]), 7.42)
    assert found == pytest.approx([50, 100])


@pytest.mark.parametrize("crs", [4326, 32632])
def test_windows_agree_with_the_whole_and_grow(crs, request):
    cell = 0.0001 if crs == 4326 else 20
    projected(
        "a.tif", crs, cell, surface=lambda lat, lon: 500 + 99 * np.sin(9e3 * lat * lon), count=700
    )
    everything = whole("a.tif")
    request.getfixturevalue("large")
    relief = model("a.tif")
    first = relief.around(((46.499, 46.501), (7.499, 7.501)))
    assert first.heights_m.size < everything.heights_m.size / 10
    assert relief.around(((46.5, 46.5), (7.5, 7.5))) is first
    assert np.isnan(relief.around(((10, 11), (7, 8))).heights_m).all()
    second = relief.around(((46.52, 46.52), (7.52, 7.52)))
    assert len({first.key, second.key, everything.key}) == 3
    for found, (lat, lon) in ((first, (46.5003, 7.5004)), (second, (46.52, 7.52))):
        assert found.height_m(lat, lon) == pytest.approx(everything.height_m(lat, lon), abs=1e-3)


def test_a_window_of_the_world_crosses_its_seam(large):
    heights = np.tile(np.arange(720, dtype="i2"), (360, 1))
    relief = model(geotiff("a.tif", heights, Affine(0.5, 0, 0, 0, -0.5, 90)))
    found = relief.around(((0, 1), (-2, 2)))
    assert found.height_m(0.5, np.array([-1.25, 1.25])) == pytest.approx([717, 2])


def test_windows_can_go_round_and_round_the_world(large):
    heights = np.tile(np.arange(3600, dtype="i2"), (200, 1))
    relief = model(geotiff("a.tif", heights, nodes(10, 0, 0.1)))
    for east in range(5, 1500, 100):
        lon = (east + 180) % 360 - 180
        found = relief.around(((0, 0), (lon, lon)))
        assert found.height_m(0.0, lon) == pytest.approx(east % 360 * 10)
    ring = relief.around(((-1, 1), (-180, 180)))
    assert all(relief.around(((0, 0), (lon, lon + 90))) is ring for lon in range(-180, 180, 30))


def test_too_large_a_window_is_refused(large, monkeypatch):
    monkeypatch.setattr(elevation_model, "CELL_LIMIT", 10_000)
    relief = model(geographic())
    with pytest.raises(InputError, match="201 × 201 heights are needed at once, past the limit"):
        relief.around(relief.box)


def test_a_copy_has_its_window_and_says_what_it_lacks(large):
    relief, box = model(geographic(count=600)), ((46.5, 46.51), (7.5, 7.51))
    relief.expect(box)
    copy = pickle.loads(pickle.dumps(relief))
    Path("a.tif").unlink()
    assert copy.around(box).height_m(46.5, 7.5) == pytest.approx(2500)
    with pytest.raises(InputError, match=r"a\.tif: cannot be read"):
        copy.around(copy.box)


@pytest.mark.filterwarnings("ignore::rasterio.errors.NotGeoreferencedWarning")
def test_what_is_no_elevation_model_is_named():
    geotiff("rgb.tif", np.zeros((3, 9, 9), "u1"), CORNER)
    geotiff("plain.tif", NOISE, None, None)
    geotiff("metres.tif", NOISE, nodes(5_150_000, 385_000, 30))
    geotiff("pole.tif", NOISE, nodes(2000, -2000, 100), 3413)
    geotiff("slope.tif", NOISE, CORNER, settings={"units": ["degree"]})
    Path("short.tif").write_bytes(Path(geographic()).read_bytes()[:50_000])
    Path("N46E007.hgt").write_bytes(bytes(5000))
    Path("tile.hgt").write_bytes(bytes(2 * 1201**2))
    Path("vrt.tif").write_text('<VRTDataset rasterXSize="9" rasterYSize="9"/>')
    for name, words in {
        "rgb.tif": "a picture in colours",
        "plain.tif": "does not say where it is",
        "metres.tif": "not on the Earth",
        "pole.tif": "surrounds a pole",
        "slope.tif": 'values are in "degree"',
        "short.tif": "cut short",
        "N46E007.hgt": "cut short",
        "tile.hgt": "name it like N46E007.hgt",
        "vrt.tif": "not a GeoTIFF",
        "none.tif": "cannot be read",
        ".": "not a file",
    }.items():
        with pytest.raises(InputError, match=f"^{name}: .*{words}"):
            model(name)
