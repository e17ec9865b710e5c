"""The short cuts from a page to its pixels, against the plain ways."""

import numpy as np
import pytest
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

from tdoamap.figures.page.glyphs import OutlineRenderer
from tdoamap.figures.page.palette import indexed
from tdoamap.figures.page.typeface import house_style


def ink(renderer, text, **style):
    with house_style([text]):
        figure = Figure((6, 2), 200)
        figure.text(0.5, 0.5, text, size=16, ha="center", va="center", color="black", **style)
        figure.draw(own := renderer(1200, 400, 200))
    return 1 - np.asarray(own.buffer_rgba())[..., 0] / 255


def extent(image):
    rows, columns = np.nonzero(image > 0.3)
    return rows.min(), rows.max(), columns.min(), columns.max()


@pytest.mark.parametrize(
    "style", [{}, {"weight": "bold"}, {"style": "italic"}, {"rotation": 20}], ids=str
)
def test_outlines_put_ink_where_matplotlib_does(style):
    text = "AVAVAVA To σ ≤ 12.5 km, Київ 8°N"  # the first words are kerned
    ours, theirs = (ink(each, text, **style) for each in (OutlineRenderer, RendererAgg))
    assert extent(ours) == pytest.approx(extent(theirs), abs=3)
    assert ours.sum() == pytest.approx(theirs.sum(), rel=0.02)


@pytest.mark.parametrize(
    ("text", "style"),
    [
        ("مرحبا", {}),
        ("e\u0301", {}),
        ("km", {"family": "DejaVu Serif"}),
        ("$x^2$", {"parse_math": True}),
    ],
)
def test_other_text_is_left_to_matplotlib(text, style):
    assert np.array_equal(ink(OutlineRenderer, text, **style), ink(RendererAgg, text, **style))


def test_palette_keeps_flat_colours_and_a_small_marker_and_gives_the_rest_their_nearest():
    rgba = np.full((200, 200, 4), 255, np.uint8)
    rgba[:80, :, :3], rgba[199, 199, :3] = (68, 1, 84), (213, 94, 0)
    rgba[100:110, :, :3] = np.random.default_rng(1).integers(100, 140, (10, 200, 3))
    image = indexed(rgba)
    error = ((np.asarray(image.convert("RGBA"), int) - rgba) ** 2).sum(axis=-1)
    assert not error[:100].any()
    assert not error[110:].any()
    palette = np.reshape(image.getpalette(), (256, 3))
    least = ((rgba[100:110, :, None, :3] - palette) ** 2).sum(axis=-1).min(axis=-1)
    assert np.array_equal(error[100:110], least)
