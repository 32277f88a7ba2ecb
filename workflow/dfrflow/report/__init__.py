"""Figures, tables, the HTML page and the PDF."""
