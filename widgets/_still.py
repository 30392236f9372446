"""A picture of a widget, which a saved or exported notebook shows in its place.

It has the widget's figures side by side, and under them its settings, words and tables.
"""

import html
import io
import re
import textwrap
from collections.abc import Iterator
from functools import cache
from itertools import zip_longest
from typing import Any

import ipywidgets
from matplotlib.font_manager import findfont
from PIL import Image, ImageDraw, ImageFont

from stresskit.plot.internal import GREY, INK

_WIDEST, _NARROWEST, _MARGIN, _LINE = 1000, 640, 10, 17  # pixels
_MOST_ROWS = 12
_FOOTER = "This is a picture of a widget. Run the notebook to use it."


def parts_of(widget: Any) -> Iterator[Any]:
    """A widget, and all that shows inside it."""
    if widget.layout.display != "none":
        yield widget
        for child in getattr(widget, "children", ()):
            yield from parts_of(child)


def still_png(widget: ipywidgets.Widget) -> bytes:
    """A part gives its figure through a method `_still`, with that figure's width on the page."""
    parts = list(parts_of(widget))
    stills = [still for part in parts if hasattr(part, "_still") and (still := part._still())]
    placed, left, top, bottom = [], _MARGIN, _MARGIN, _MARGIN
    for image in (_resized(*still) for still in stills):
        if left > _MARGIN and left + image.width > _WIDEST:
            left, top = _MARGIN, bottom
        placed.append((image, left, top))
        left, bottom = left + image.width, max(bottom, top + image.height + _MARGIN)
    width = max([_NARROWEST, *(image.width + left for image, left, _ in placed)]) + _MARGIN
    blocks, top = _blocks(parts, letters=width // 7), bottom
    height = top + sum(_LINE * len(rows) + _MARGIN for rows in blocks) + _LINE + _MARGIN

    page = Image.new("RGB", (width, height), "white")
    for image, *corner in placed:
        page.paste(image, (corner[0], corner[1]))
    pen = ImageDraw.Draw(page)
    for rows in blocks:
        left = _MARGIN
        for cells in zip_longest(*rows, fillvalue=""):
            for number, cell in enumerate(cells):
                pen.text((left, top + number * _LINE), cell, INK, _font())
            left += round(max(map(_font().getlength, cells))) + 2 * _MARGIN
        top += _LINE * len(rows) + _MARGIN
    pen.text((_MARGIN, top), _FOOTER, GREY, _font())
    pen.rounded_rectangle((0, 0, width - 1, height - 1), 8, outline="#d9dee3")
    page.save(file := io.BytesIO(), "png")
    return file.getvalue()


@cache
def _font() -> Any:
    return ImageFont.truetype(str(findfont("DejaVu Sans")), 12)


def _resized(image: Image.Image, width: int) -> Image.Image:
    size = width, round(image.height * width / image.width)
    return image.convert("RGB").resize(size, Image.Resampling.LANCZOS)


def _blocks(parts: list[Any], letters: int) -> list[list[list[str]]]:
    """The words, as tables of rows of cells. A paragraph is a table with one column."""
    sliders = ipywidgets.FloatSlider | ipywidgets.FloatLogSlider
    words = [
        html.escape(f"{it.description}: {it.value:.4g}") if isinstance(it, sliders) else it.value
        for it in parts
        if isinstance(it, sliders | ipywidgets.HTML) and "sk-scale" not in it._dom_classes
    ]
    pieces = re.split("(<table.*?</table>)", " · ".join(filter(_plain, words)), flags=re.DOTALL)
    blocks = [
        [_cells(row) for row in piece.split("</tr>")[:-1][:_MOST_ROWS]]
        if piece.startswith("<table")
        else [[line] for line in textwrap.wrap(_plain(piece).strip(" ·"), letters)]
        for piece in pieces
    ]
    return [rows for rows in blocks if rows]


def _cells(row: str) -> list[str]:
    return [_plain(cell) for cell in re.split("</t[dh]>", row)[:-1]]


def _plain(markup: str) -> str:
    inline = re.sub(r"</?(b|i|sub|sup|code)>", "", markup)
    inline = re.sub('<span class="sk-badge.*?>(.*?)</span>', r"[\1]", inline)
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", inline)).split())
