"""Draws small line charts as SVG."""

import math
from collections.abc import Mapping
from html import escape

Curve = Mapping[float, float]

WIDTH, LEFT, RIGHT, TOP, BOTTOM = 440, 44, 420, 28, 208
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9")


def ticks(top: float) -> list[float]:
    """Three to seven round values, from 0 to at least `top`."""
    unit = 10.0 ** math.floor(math.log10(top / 6))
    step = next(unit * factor for factor in (1, 2, 5, 10) if 6 * unit * factor >= top)
    return [i * step for i in range(math.ceil(top / step - 1e-9) + 1)]


def text(x: float, y: float, words: str, anchor: str = "middle") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def chart(
    title: str,
    x_label: str,
    curves: Mapping[str, Curve],
    references: Mapping[str, Curve],
    logarithmic: bool = False,
) -> str:
    """Curves are coloured, and dashed once the colours have run out. References are dotted."""
    every = [*curves.values(), *references.values()]
    xs = sorted({x for curve in every for x in curve})
    x_ticks = xs if logarithmic else ticks(xs[-1])
    y_ticks = ticks(max(y for curve in every for y in curve.values()))

    def across(x: float) -> float:
        first, last, at = (math.log(v) if logarithmic else v for v in (x_ticks[0], x_ticks[-1], x))
        return LEFT + (RIGHT - LEFT) * (at - first) / (last - first)

    def down(y: float) -> float:
        return BOTTOM - (BOTTOM - TOP) * y / y_ticks[-1]

    parts = [text(WIDTH / 2, 16, title), text((LEFT + RIGHT) / 2, BOTTOM + 30, x_label)]
    for y in y_ticks:
        parts.append(f'<path d="M{LEFT} {down(y):.0f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 5, down(y) + 4, f"{y:g}", "end"))
    parts += [text(across(x), BOTTOM + 15, f"{x:g}") for x in x_ticks]

    pens = [
        f'stroke="{COLOURS[i % len(COLOURS)]}"' + ' stroke-dasharray="6 3"' * (i >= len(COLOURS))
        for i in range(len(curves))
    ] + ['stroke="#000" stroke-dasharray="1 3"'] * len(references)
    for i, (name, curve, pen) in enumerate(zip([*curves, *references], every, pens)):
        line = " ".join(f"{across(x):.0f} {down(y):.1f}" for x, y in sorted(curve.items()))
        left, level = 10 + i % 2 * 215, BOTTOM + 48 + i // 2 * 14
        parts.append(f'<path d="M{line}M{left} {level}h18" fill="none" stroke-width="1.6" {pen}/>')
        parts.append(text(left + 22, level + 4, name, "start"))
    height = BOTTOM + 48 + (len(every) + 1) // 2 * 14
    return "\n".join(
        [
            f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}"'
            ' font-family="sans-serif" font-size="11">',
            '<rect width="100%" height="100%" fill="#fff"/>',
            *parts,
            "</svg>\n",
        ]
    )
