"""Figures as light SVG: few points, real text, and series that differ in grey print too."""
