"""Boxes and lines as SVG, for diagrams. Lengths are points."""

from collections.abc import Sequence
from xml.sax.saxutils import escape

from dfrflow.common.errors import printable

PAGE_WIDTH = 497.0
FONT = 7.0
CHARACTER = 0.6 * FONT


class Sketch:
    def __init__(self, accent: str) -> None:
        self._accent, self._lines, self._shapes = accent, list[str](), list[str]()

    def line(self, *points: tuple[float, float]) -> None:
        self._lines.append("M" + "L".join(f"{x:.1f} {y:.1f}" for x, y in points))

    def curve(self, start: tuple[float, float], end: tuple[float, float]) -> None:
        """From top to bottom, leaving and arriving vertically."""
        middle = (start[1] + end[1]) / 2
        self._lines.append(
            f"M{start[0]:.1f} {start[1]:.1f}C{start[0]:.1f} {middle:.1f} {end[0]:.1f} {middle:.1f} {end[0]:.1f} "
            f"{end[1]:.1f}"
        )

    def text(self, x: float, y: float, text: str, colour: str = "#1c1c1c", anchor: str = "middle") -> None:
        self._shapes.append(
            f'<text x="{x:.1f}" y="{y:.1f}" fill="{colour}" text-anchor="{anchor}">{escape(printable(text))}</text>'
        )

    def box(self, x: float, y: float, width: float, height: float, lines: Sequence[str]) -> None:
        self._shapes.append(
            f'<rect x="{x:.1f}" y="{y:.1f}" width="{width:.1f}" height="{height:.1f}" rx="2.5" '
            f'fill="white" stroke="{self._accent}" stroke-width="0.8"/>'
        )
        for index, line in enumerate(lines):
            baseline = y + height / 2 + (index - (len(lines) - 1) / 2) * 1.25 * FONT + 0.35 * FONT
            self.text(x + width / 2, baseline, line, "#5c5c5c" if index else "#1c1c1c")

    def svg(self, width: float, height: float) -> str:
        """Centred on the page's width; a wider drawing is scaled down to it."""
        full = max(width + 4, PAGE_WIDTH)
        return (
            f'<svg xmlns="http://www.w3.org/2000/svg" '
            f'width="{PAGE_WIDTH:.0f}pt" height="{(height + 4) * PAGE_WIDTH / full:.0f}pt" '
            f'viewBox="{(width - full) / 2:.1f} -2 {full:.1f} {height + 4:.1f}" '
            f'font-family="DejaVu Sans, Verdana, sans-serif" font-size="{FONT}">\n'
            f'<path d="{"".join(self._lines) or "M0 0"}" fill="none" stroke="#6b6b6b" stroke-width="0.7"/>\n'
            + "\n".join(self._shapes)
            + "\n</svg>\n"
        )
