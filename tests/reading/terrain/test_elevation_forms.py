"""What an elevation file says of its voids, units and datum, and the archives of SRTM."""

import gzip
import zipfile
from pathlib import Path

import numpy as np
import pytest
from rasterio.enums import ColorInterp

from tdoamap.errors import InputError
from tdoamap.reading.terrain.elevation_file import ElevationFile
from tdoamap.reading.terrain.elevation_model import ElevationModel
from tests.reading.terrain.test_elevation_files import CORNER, whole
from tests.support.elevations import geotiff, nodes, projected

LEVEL = np.full((9, 9), 100, "f4")
TILE = np.full((1201, 1201), 700, ">i2").tobytes()


@pytest.mark.parametrize("kind", ["f4", "f8", "i2", "u2", "i4"])
def test_transparent_cells_are_unknown(kind):
    bands = np.array([LEVEL, 0 * LEVEL + 255], kind)
    bands[:, :, 5:] = 0
    colours = {"colorinterp": [ColorInterp.gray, ColorInterp.alpha]}
    geotiff("a.tif", bands, CORNER, alpha="YES", settings=colours)
    lon = np.array([7.42, 7.47])
    assert whole("a.tif").height_m(46.55, lon) == pytest.approx([100, np.nan], nan_ok=True)
    geotiff("b.tif", LEVEL / 2, CORNER)
    assert whole("a.tif", "b.tif").height_m(46.55, lon) == pytest.approx([100, 50])


@pytest.mark.parametrize(
    ("crs", "unit", "metres", "warns"),
    [
        ("EPSG:6349", "US survey foot", 100, True),
        ("EPSG:4269+6360", "metre", 30.48006, True),
        ("EPSG:4269+6360", "ft", 30.48006, False),
        ("EPSG:6349", "m", 100, False),
        ("EPSG:6349", "cm", 1, True),
        ("EPSG:4326+5715", None, -100, False),
        ("EPSG:4269+6358", None, -30.48006, False),
    ],
)
def test_the_vertical_system_gives_the_unit_and_the_direction(crs, unit, metres, warns, caplog):
    geotiff("a.tif", LEVEL, CORNER, crs, settings={"units": [unit]} if unit else {})
    assert whole("a.tif").height_m(46.55, 7.45) == pytest.approx(metres)
    assert ("disagree" in caplog.text) == warns


def test_the_geoid_is_added_only_to_heights_above_sea_level(caplog):
    geotiff("ellipsoid.tif", LEVEL, CORNER, 4979)
    geotiff("sea.tif", LEVEL, nodes(46.6, 7.49, 0.01), "EPSG:4326+5773")
    files = [ElevationFile(Path(each)) for each in ("ellipsoid.tif", "sea.tif")]
    relief = ElevationModel(files, 48)
    assert relief.around(relief.box).height_m(46.55, np.array([7.45, 7.55])).tolist() == [100, 148]
    assert not caplog.text
    ElevationModel(files)
    assert "give geoid_height" in caplog.text


def sidecar(band="", dataset=""):
    text = f'<PAMDataset>{dataset}<PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>'
    Path("a.tif.aux.xml").write_text(text)
    return ElevationFile(Path("a.tif")).sha256


def test_a_sidecar_counts_and_so_changes_the_digest(caplog):
    heights = LEVEL.copy()
    heights[0, 0] = 0
    plain = ElevationFile(Path(geotiff("a.tif", heights, CORNER))).sha256
    assert sidecar('<Metadata><MDI key="STATISTICS_MEAN">99</MDI></Metadata>') == plain
    assert sidecar("<NoDataValue>0.00000000000000E+00</NoDataValue>") != plain
    assert np.argwhere(np.isnan(whole("a.tif").heights_m)).tolist() == [[0, 0]]
    sidecar("<Scale>2</Scale><Offset>50</Offset><UnitType>ft</UnitType>")
    assert whole("a.tif").heights_m[1, 1] == pytest.approx(76.2)
    assert not caplog.text
    sidecar(dataset="<GeoTransform>8, 0.01, 0, 47, 0, -0.01</GeoTransform>")
    assert "corners differ" in caplog.text
    with pytest.raises(InputError, match=r"a\.tif\.aux\.xml: is damaged"):
        sidecar("<NoDataValue>")


def packed(name, members):
    with zipfile.ZipFile(name, "w", zipfile.ZIP_DEFLATED) as file:
        for member, content in members.items():
            file.writestr(member, content)
    return name


@pytest.mark.parametrize(
    ("name", "member"),
    [
        ("N46E007.SRTMGL3.hgt.zip", "N46E007.SRTMGL3.hgt"),
        ("NASADEM_HGT_n46e007.zip", "n46e007.hgt"),
        ("N46E007.hgt (1).zip", "tiles/N46E007.HGT"),
        ("download.zip", "N46E007.hgt"),
        ("n46e007.zip", "tile.hgt"),
        ("N46E007.hgt.gz", None),
        ("N46E007 (1).hgt", None),
        ("Copy of n46e007.SRTMGL3.hgt", None),
    ],
)
def test_an_srtm_tile_as_it_is_downloaded(name, member):
    if member:
        packed(name, {"n46e007.num": b"1", f"__MACOSX/._{Path(member).name}": b"2", member: TILE})
    else:
        Path(name).write_bytes(gzip.compress(TILE) if name.endswith("gz") else TILE)
    found = whole(name)
    assert np.ravel(found.box) == pytest.approx([46, 47, 7, 8])
    assert found.height_m(46.5, 7.5) == 700


def test_archives_that_hold_no_one_tile():
    Path("N46E007.hgt.gz").write_bytes(gzip.compress(TILE)[:-99])
    for name, words in {
        packed("two.zip", {"N46E007.hgt": b"", "N46E008.hgt": b""}): "holds 2 tiles",
        packed("tiff.zip", {"a.tif": b""}): "unpack it",
        packed("short.zip", {"N46E007.hgt": TILE[:-2]}): "cut short",
        "N46E007.hgt.gz": "cut short",
    }.items():
        with pytest.raises(InputError, match=f"^{name}: .*{words}"):
            whole(name)


def test_the_last_cell_of_land_is_ground_to_its_edge():
    heights = LEVEL.copy()
    heights[:, 5:] = heights[6:] = np.nan
    found = whole(geotiff("a.tif", heights, CORNER))
    lat, lon = np.array([46.57, 46.57, 46.546, 46.57]), np.array([7.44, 7.4449, 7.444, 7.4451])
    assert found.height_m(lat, lon) == pytest.approx([100, 100, 100, np.nan], nan_ok=True)
    on_row = found.on_lines(np.array([3, 3]), np.array([4.4, 4.6]), of_rows=True)
    assert on_row == pytest.approx([100, np.nan], nan_ok=True)


def test_the_last_cell_of_land_in_a_projected_file():
    def shore(lat, lon):
        return np.where(lon < 7.5003, 20.0, np.nan)

    found = whole(projected("a.tif", 32632, 90, surface=shore, count=10))
    heights = found.height_m(46.5, np.array([7.5, 7.5012]))
    assert heights == pytest.approx([20, np.nan], nan_ok=True)
