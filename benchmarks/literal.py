"""The baseline: the paper's all-pairs matrices for its own scenario, batched in NumPy.

Run as a script, it is the plain program that `tdoamap contour` is compared with:

    python -m benchmarks.literal FOLDER
"""

import sys
from itertools import combinations
from pathlib import Path

import numpy as np

RADIUS_M = 6_371_000.0
SATELLITES = np.array([[0, -5.5, 36e6], [0, 5.5, 36e6], [63.4, 0, 40e6]])
POSITION_SIGMA_M = np.array([100.0, 100.0, 1000.0])
TIMING_SIGMA_M, HEIGHT_M, TOLERANCE_M = 29.9792458, 5000.0, 600.0
PAIRS = np.array([np.eye(3)[i] - np.eye(3)[j] for i, j in combinations(range(3), 2)])
COVARIANCE = TIMING_SIGMA_M**2 * np.eye(3) + PAIRS @ np.diag(POSITION_SIGMA_M**2) @ PAIRS.T
NAMES = ["sigma_y", "height_error", "linearity_radius"]


def frames(lat_deg, lon_deg):
    """`(..., 3, 3)`, whose columns are east, north and up."""
    lat, lon = np.broadcast_arrays(np.radians(lat_deg), np.radians(lon_deg))
    up = np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], -1)
    east = np.stack([-np.sin(lon), np.cos(lon), np.zeros_like(lon)], -1)
    return np.stack([east, np.cross(up, east), up], -1)


POSITIONS_M = frames(*SATELLITES.T[:2])[..., 2] * (RADIUS_M + SATELLITES[:, 2:])


def evaluate(lat_deg, lon_deg):
    frame = frames(lat_deg, lon_deg)
    lines = RADIUS_M * frame[..., None, :, 2] - POSITIONS_M
    ranges = np.linalg.norm(lines, axis=-1)
    e = (lines / ranges[..., None]) @ frame
    differences = PAIRS @ e
    gain = np.linalg.pinv(differences[..., :2])
    sigma_y = np.sqrt(np.trace(gain @ COVARIANCE @ gain.mT, axis1=-2, axis2=-1))
    height = HEIGHT_M * np.linalg.norm((gain @ differences[..., 2:])[..., 0], axis=-1)
    halves = (np.eye(2) - e[..., :2, None] * e[..., None, :2]) / (2 * ranges[..., None, None])
    quadratic = gain @ (PAIRS @ halves.reshape(*ranges.shape, 4))
    largest = np.abs(np.linalg.eigvalsh(quadratic.reshape(*sigma_y.shape, 2, 2, 2))).max(axis=-1)
    radius = np.sqrt(TOLERANCE_M / np.linalg.norm(largest, axis=-1))
    seen = (e[..., 2] <= 0).all(axis=-1)
    return dict(zip(NAMES, np.where(seen, [sigma_y, height, radius], np.nan), strict=True))


def draw(folder):
    """The maps at tdoamap's size in pixels. It has no coastlines, as cartopy would fetch them."""
    import cartopy.crs as ccrs
    import matplotlib.pyplot as plt

    lat, lon = np.linspace(-30, 90, 481), np.linspace(-90, 90, 721)
    for name, values in evaluate(lat[:, None], lon).items():
        figure, axes = plt.subplots(
            figsize=(7.5, 6.3), subplot_kw={"projection": ccrs.PlateCarree()}
        )
        levels = np.nanpercentile(values, np.linspace(0, 96, 11))
        bands = axes.contourf(lon, lat, values, levels, extend="max", transform=ccrs.PlateCarree())
        axes.gridlines(draw_labels=True)
        axes.set_title(name)
        figure.colorbar(bands, orientation="horizontal")
        figure.savefig(Path(folder) / f"{name}.png", dpi=200)
        print(name, np.nanmin(values), np.nanmax(values))


if __name__ == "__main__":
    draw(sys.argv[1])
