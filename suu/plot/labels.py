"""Users' names on a figure: shown as written, and never read as mathematics."""

import math
from collections.abc import Sequence

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis


def plain(name: object, most: int = 24) -> str:
    """Return a name of at most ``most`` characters that Matplotlib will draw literally."""
    text = "".join(c if c.isprintable() else ascii(c)[1:-1] for c in str(name))
    if len(text) > most:  # similar names tend to differ at one end or the other
        text = f"{text[: most // 2]}…{text[len(text) - (most - 1) // 2 :]}"
    return text.replace("$", r"\$")


def name_ticks(axis: Axis, names: Sequence[object], most: int = 24) -> None:
    """Name the positions 0, 1, ... of an axis, or an evenly spaced ``most`` of them."""
    letters = 24 if axis is axis.axes.yaxis else 16  # figures are wider than they are tall
    shown = range(0, len(names), math.ceil(len(names) / most))
    axis.set_ticks(shown, [plain(names[k], letters) for k in shown])
    axis.set_tick_params(length=0)


def legend(ax: Axes, handles: Sequence[Artist], names: Sequence[object]) -> None:
    """Put a legend above the axes, where it hides no data."""
    texts = [plain(name, 40) for name in names]
    width = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    columns = max(1, int(width * 14 / (max(map(len, texts), default=0) + 5)))
    rows = math.ceil(len(texts) / columns)
    ax.legend(
        handles,
        texts,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=math.ceil(len(texts) / max(rows, 1)),
        borderaxespad=0.1,
        columnspacing=1.0,
        handlelength=1.5,
        handletextpad=0.4,
        frameon=False,
    )
