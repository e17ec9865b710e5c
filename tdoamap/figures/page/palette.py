"""A figure in 256 colours, which takes a third of the bytes."""

import numpy as np
from PIL import Image

from tdoamap.accuracy.arrays import Array


def indexed(rgba: Array) -> Image.Image:
    """`(row, column, 4)` bytes reduced to a palette, in which large areas keep their exact colours.

    Pillow's quantisers round colours, which greys the paper and loses small markers.
    """
    # A figure is mostly flat, so it has a tenth as many runs of one colour as it has pixels.
    pixels = rgba.view("<u4").ravel()
    starts = np.flatnonzero(np.append(True, pixels[1:] != pixels[:-1]))
    lengths = np.diff(starts, append=len(pixels))
    packed, colour_of_run = _distinct(pixels[starts] & 0xFFFFFF)
    colours = np.array([packed >> shift & 0xFF for shift in (0, 8, 16)])
    palette, nearest = _palette(colours, np.bincount(colour_of_run, lengths))
    image = Image.fromarray(nearest[colour_of_run].repeat(lengths).reshape(rgba.shape[:2]))
    image.putpalette(colours[:, palette].T.astype(np.uint8).tobytes())
    return image


def _distinct(values: Array) -> tuple[Array, Array]:
    """The distinct 32-bit values, and each value's index among them.

    `np.unique` gives the same from an argsort. Sorting values and positions together is quicker.
    """
    pairs = np.sort(values.astype(np.int64) << 32 | np.arange(len(values)))
    ordered, position = pairs >> 32, pairs & 0xFFFFFFFF
    is_new = np.append(True, ordered[1:] != ordered[:-1])
    index = np.empty(len(values), np.intp)
    index[position] = np.cumsum(is_new) - 1
    return ordered[is_new], index


def _palette(colours: Array, counts: Array) -> tuple[list[int], Array]:
    """Which of `(3, n)` colours make the palette, and the entry that is nearest to each.

    Each colour added is the one with the largest pixel count × squared distance from the palette.
    """
    # |a − b|² = |a|² + |b|² − 2 a·b, as one product. Its terms are whole numbers below 2²⁴, so it
    # is exact in single precision, on any processor.
    squares, ones = (colours**2).sum(axis=0), np.ones(len(counts))
    left = np.array([*(-2 * colours), ones, squares], np.float32).T
    right = np.array([*colours, squares, ones], np.float32)
    weights = counts.astype(np.float32)
    palette: list[int] = []
    nearest = np.zeros(len(counts), np.uint8)
    distance = np.full(len(counts), 2**20, np.float32)
    while len(palette) < 256 and distance[chosen := int((distance * weights).argmax())]:
        apart = left[chosen] @ right
        nearer = np.flatnonzero(apart < distance)
        nearest[nearer], distance[nearer] = len(palette), apart[nearer]
        palette.append(chosen)
    return palette, nearest
