"""Figures as light SVG: few points, real text, and one accent colour that still reads in grey."""
