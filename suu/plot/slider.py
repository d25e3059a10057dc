"""A figure with a slider: pictures drawn in advance, of which the page shows one.

It needs no kernel, no network and no script library, so it works in a static page.
"""

from base64 import b64encode
from collections.abc import Iterable
from dataclasses import dataclass
from html import escape
from io import BytesIO
from typing import NamedTuple

import matplotlib as mpl
from matplotlib.figure import Figure
from PIL import Image

from suu.plot.style import STYLE

_SHOW_CHOSEN_FRAME = (
    "const frames = this.closest('.suu-slider').querySelectorAll('.suu-frame');"
    "frames.forEach((frame, k) => frame.hidden = k != this.value);"
    "this.setAttribute('aria-valuetext', frames[this.value].textContent)"
)


class Frame(NamedTuple):
    """One position of the slider: a picture, and a sentence that says what it shows."""

    sentence: str
    png: bytes


@dataclass(frozen=True)
class Slider:
    """Frames to choose from. A viewer without HTML shows the frame numbered ``start``."""

    control: str
    description: str
    frames: tuple[Frame, ...]
    start: int

    def __repr__(self) -> str:
        return f"Slider({self.control!r})"

    def _repr_png_(self) -> bytes:
        return self.frames[self.start].png

    def _repr_html_(self) -> str:
        frames = "".join(
            f'<div class="suu-frame"{"" if k == self.start else " hidden"}>'
            f'<img alt="{escape(self.description)}" style="max-width:100%" '
            f'src="data:image/png;base64,{b64encode(frame.png).decode()}">'
            f'<p style="min-height:4.5em;margin:0.4em 0 0">{escape(frame.sentence)}</p></div>'
            for k, frame in enumerate(self.frames)
        )
        return (
            '<div class="suu-slider" style="max-width:648px;margin:auto">'
            '<label style="display:flex;gap:1em;align-items:center;font-weight:bold">'
            f'{escape(self.control)}<input type="range" min="0" max="{len(self.frames) - 1}" '
            f'value="{self.start}" autocomplete="off" style="flex:1;min-width:0;height:2.5em" '
            f'aria-valuetext="{escape(self.frames[self.start].sentence)}" '
            f'oninput="{_SHOW_CHOSEN_FRAME}"></label>{frames}</div>'
        )


def slider(
    control: str, description: str, figures: Iterable[tuple[str, Figure]], start: int = 0
) -> Slider:
    """Make a frame of each sentence and figure. A generator draws them in the book's style."""
    with mpl.rc_context(STYLE):
        frames = tuple(Frame(sentence, _small_png(figure)) for sentence, figure in figures)
    return Slider(control, description, frames, start)


def _small_png(figure: Figure) -> bytes:
    """Draw with a palette, which takes a third of the bytes."""
    full, small = BytesIO(), BytesIO()
    figure.savefig(full, format="png", dpi="figure", pil_kwargs={"compress_level": 0})
    Image.open(full).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(small, "png")
    return small.getvalue()
