"""A figure in 256 colours, which takes a third of the bytes."""

import numpy as np
from PIL import Image


def indexed(image: Image.Image) -> Image.Image:
    """An RGBA image reduced to a palette, in which large areas keep their exact colours.

    Each colour added is the one with the largest pixel count × squared distance from the palette.
    Pillow's quantisers round colours, which greys the paper and loses small markers.
    """
    # Pillow's table grows with the limit, and a figure rarely passes the first.
    listed = image.getcolors(2**16) or image.getcolors(2**24) or []
    found = sorted(listed, key=lambda each: each[1])
    counts = np.array([count for count, _ in found], np.float32)
    colours = np.array([colour for _, colour in found], np.int32).T[:3].copy()
    palette: list[int] = []
    nearest = np.zeros(len(counts), np.uint8)
    distance = np.full(len(counts), 2**20, np.int32)
    while len(palette) < 256 and distance.any():
        chosen = int((distance * counts).argmax())
        apart = ((colours - colours[:, chosen, None]) ** 2).sum(axis=0, dtype=np.int32)
        nearest[apart < distance] = len(palette)
        np.minimum(distance, apart, out=distance)
        palette.append(chosen)
    table = np.zeros(2**24, np.uint8)
    table[colours[0] | colours[1] << 8 | colours[2] << 16] = nearest
    result = Image.fromarray(table.take(np.asarray(image).view("<u4")[..., 0] & 0xFFFFFF))
    result.putpalette(colours[:, palette].T.astype(np.uint8).tobytes())
    return result
