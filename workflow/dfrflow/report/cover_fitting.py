"""Shortens the first page until it fits on its sheet, so that the verdict and the signatures stand together."""

import bisect
from collections.abc import Callable, Iterator
from dataclasses import replace

from dfrflow.report.cover import Cover

_LEAST_KEY_FIGURES = 3  # where no table of goals stands above them
# Each list loses lines from its end, down to so many, before the next in this order does. The report has them all.
_CUTS = (
    ("changes", 3), ("limits", 3), ("warnings", 3), ("changes", 1), ("limits", 2), ("steps", 3), ("warnings", 2),
    ("assumed", 1), ("limits", 1), ("steps", 2), ("warnings", 1), ("changes", 0), ("steps", 1), ("assumed", 0),
)  # fmt: skip
_LABELS = {"limits": "What limits us", "assumed": "Still assumed"}  # of the lines that go on overleaf


def fitted(full: Cover, page_count: Callable[[Cover], int]) -> Cover:
    """The fullest version that takes no more pages than the shortest. `page_count` lays a version out."""
    if page_count(full) == 1:
        return full
    versions = list(_ever_shorter(full))
    fewest_pages = page_count(versions[-1])
    first_that_fits = bisect.bisect_left(
        versions, True, hi=len(versions) - 1, key=lambda version: page_count(version) <= fewest_pages
    )
    return versions[first_that_fits]


def _ever_shorter(cover: Cover) -> Iterator[Cover]:
    """First the key figures move to the next page, which loses nothing. Then the lists are cut."""
    yield cover
    least_figures = 0 if cover.goals.rows else _LEAST_KEY_FIGURES
    while cover.figures_that_fit > least_figures:
        cover = replace(cover, figures_that_fit=cover.figures_that_fit - 1)
        yield cover
    for name, least_lines in _CUTS:
        while len(getattr(cover, name)) > least_lines:
            *kept, cut = getattr(cover, name)
            cover = replace(cover, **{name: kept})
            if name in _LABELS:
                cover = replace(cover, overleaf=[(_LABELS[name], cut), *cover.overleaf])
            elif name == "steps":
                cover = replace(cover, overleaf=[cut, *cover.overleaf])
            yield cover
