"""Masts in hills, against dense lines of sight and against GDAL's `gdal_viewshed`."""

import json
import logging
import shutil
import subprocess

import numpy as np
import rasterio
from pyproj import Transformer
from scipy.ndimage import zoom

import tdoamap
from benchmarks.tools import ONE_PROCESS, ROOT, TDOAMAP, peak_mb, process, race, show
from tdoamap.accuracy.earth import beneath
from tests.support import sightlines

UTM = "EPSG:32616"
TO_UTM = Transformer.from_crs(4326, UTM, always_xy=True)
MAST_M, EMITTER_M = 30, 2


def _write(path, heights, crs, corner, step):
    transform = rasterio.Affine(step, 0, corner[0], 0, -step, corner[1])
    with rasterio.open(
        path, "w", "GTiff", *heights.shape[::-1], 1, crs, transform, heights.dtype
    ) as f:
        f.write(heights, 1)
    return path


def _scenario(path, terrain, masts, **keys):
    receivers = [
        {"position": {"lat": lat, "lon": lon, "agl": f"{MAST_M} m"}, "clock_sigma": "30 ns"}
        for lat, lon in masts
    ]
    ground = {"terrain": str(terrain), "refraction": "4/3", "emitter_agl": f"{EMITTER_M} m"}
    path.write_text(json.dumps({"receivers": receivers, **ground, **keys}))
    return path


def _viewshed(model, x, y, output):
    """A curvature coefficient of 3/4 is a refraction of 4/3."""
    heights = ("-oz", MAST_M, "-tz", EMITTER_M, "-cc", 0.75)
    line = ("gdal_viewshed", "-q", "-ox", x, "-oy", y, *heights, model, output)
    subprocess.run(list(map(str, line)), check=True)


def _masts():
    scenario = tdoamap.load(ROOT / "configs/valley.yaml")
    places = np.transpose([each.motion.position_m for each in scenario.satellites])
    below = beneath(scenario.model.earth, places)
    return list(zip(below.lat_deg.tolist(), below.lon_deg.tolist(), strict=True))


def _sees(path, terrain, mast, lat, lon):
    scenario = tdoamap.load(_scenario(path, terrain, [mast]))
    return tdoamap.evaluate(scenario, lat, lon, "visible")["visible"] > 0


def sightlines_agree(scratch, _options):
    logging.getLogger("tdoamap").setLevel(logging.ERROR)  # one mast gives no fix
    hills, shares = sightlines.jacksboro(), []
    lat, lon = sightlines.places(hills, 4000)
    for mast in _masts():
        truth = sightlines.sees(hills, (*mast, MAST_M), lat, lon, EMITTER_M, 4 / 3, 3000)
        shares.append((_sees(scratch / "s.yaml", "sample", mast, lat, lon) == truth).mean())
    work = "Places at which a mast agrees with dense lines of sight, at the least"
    show(work, f"{min(shares):.2%}", "99%", min(shares) >= 0.99, f"mean {np.mean(shares):.2%}")
    if not shutil.which("gdal_viewshed"):
        return
    # GDAL needs metres, and puts a mast at a cell's centre. Both are given the same cells.
    (west, north), step = TO_UTM.transform(-84.4, 36.43), 60
    x, y = np.meshgrid(west + step * (np.arange(470) + 0.5), north - step * (np.arange(480) + 0.5))
    lon, lat = TO_UTM.transform(x, y, direction="INVERSE")
    heights = np.nan_to_num(sightlines.height(hills, lat, lon), nan=300).astype("f4")
    model, shares = _write(scratch / "utm.tif", heights, UTM, (west, north), step), []
    for mast in _masts():
        at = np.unravel_index(np.hypot(lat - mast[0], lon - mast[1]).argmin(), lat.shape)
        _viewshed(model, x[at], y[at], scratch / "seen.tif")
        with rasterio.open(scratch / "seen.tif") as theirs:
            ours = _sees(scratch / "s.yaml", model, (lat[at], lon[at]), lat, lon)
            shares.append((ours == (theirs.read(1) > 0)).mean())
    work = "The same, with `gdal_viewshed`"
    show(work, f"{min(shares):.2%}", "", True, f"mean {np.mean(shares):.2%}")


def viewsheds(scratch, _options):
    if not shutil.which("gdal_viewshed"):
        print("gdal_viewshed was not run: install GDAL's programs")
        return
    fine = zoom(sightlines.jacksboro()[0].astype("f4"), 3, order=1)
    heights = np.pad(fine, [(0, 3601 - n) for n in fine.shape], "symmetric").round().astype("i2")
    tile = scratch / "N36W085.hgt"
    heights.astype(">i2").tofile(tile)
    metric = _write(scratch / "utm.tif", heights, UTM, (680e3, 4100e3), 30)
    tops = []
    for row, column in np.random.default_rng(0).integers(100, 3200, (10, 2)):
        block = heights[row : row + 300, column : column + 300]
        tops.append(np.add((row, column), np.unravel_index(block.argmax(), block.shape)))
    masts = [(37 - row / 3600, -85 + column / 3600) for row, column in tops]
    grid = {"lat": [36, 37], "lon": [-85, -84], "step": 0.002}
    path = _scenario(scratch / "s.yaml", tile, masts, grid=grid, maps=["visible", "sigma_y"])
    ours = (TDOAMAP, "export", path, "-o", scratch / "s.nc", *ONE_PROCESS)

    def theirs():
        for row, column in tops:
            x, y = 680e3 + 30 * (column + 0.5), 4100e3 - 30 * (row + 0.5)
            _viewshed(metric, x, y, scratch / "seen.tif")

    (ours_s, theirs_s), _ = race(process(*ours), theirs)
    ratio, peak = ours_s / theirs_s, peak_mb(*ours)
    work = "10 masts on a 3,601² model, mapped on 501² cells, over 10 runs of `gdal_viewshed`"
    show(work, f"{ratio:.1f}×", "≤ 3×", ratio <= 3, f"{ours_s:.1f} s and {theirs_s:.1f} s")
    show("the same: peak memory", f"{peak:.0f} MB", "< 1 GB", peak < 1000, "")
