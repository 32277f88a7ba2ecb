"""The results that a release corrected, for `dfr verify` on an older report and for docs/upgrading.md."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from dfrflow.study.model import Study


@dataclass(frozen=True, kw_only=True)
class Correction:
    release: tuple[int, int] = (1, 1)
    title: str
    change: str
    paths: str  # a pattern for the values of the summary that it can move
    concerns: Callable[[Study], object] = lambda _: True


CORRECTIONS = (
    Correction(
        title="Reading of files",
        change=(
            "Totals, times of day, day numbers, units outside the header, parts that are not fitted and the like were "
            "misread. `dfr check` shows how each file is read now."
        ),
        paths=r"(tests|field|growth)\.(?!.*(passed|shifts))|profiles\.|system\.bom",
    ),
    Correction(
        title="Delayed entry",
        change=(
            "A column `entry` was dropped, which overstated life. A mechanism now allows for it, and an analysis that "
            "counts time from new refuses it."
        ),
        paths=r"mechanisms\.|system\.",
        concerns=lambda _: False,  # the study does not show it, so a difference is left unexplained
    ),
    Correction(
        title="Dead units and shifts",
        change=(
            "A shift is the worst at any readout, not the last. A dead unit is past every limit, and a test with "
            "such limits fails if a unit reaches, while it runs, an end of life that has none."
        ),
        paths=r"tests\..*(passed|shifts)",
        concerns=lambda study: any(test.degradation for test in study.tests.values()),
    ),
    Correction(
        title="Tests that cannot fail",
        change="A test that allows all of its units to fail has not passed.",
        paths=r"tests\..*passed",
        concerns=lambda study: any(test.allowed_failures for test in study.tests.values()),
    ),
    Correction(
        title="Lives without scatter",
        change=(
            "A goal that counts failures is unknown beside a single-figure life, unless it holds even if that life's "
            "whole fraction fails. The failures before such a life were taken as none."
        ),
        paths=r"system\..*goals\[name=(?!fit|mtbf|useful_life)",
        concerns=lambda study: any(own.published and not own.shape for own in study.mechanisms.values()),
    ),
    Correction(
        title="The worse of mechanisms",
        change="Every member of a `worse_of` reaches the system. Only the one with the shortest life did.",
        paths=r"system\.|field\.",
        concerns=lambda study: any(own.worse_of for own in study.mechanisms.values()),
    ),
    Correction(
        title="Shape from a mechanism",
        change="It is that of a plausible Weibull, or of a mixture's early component. It could be a rejected model's.",
        paths=r"early_life\.|system\.|field\.",
        concerns=lambda study: any(own.shape.mechanism for own in study.early_life.values()),
    ),
    Correction(
        title="Power FETs",
        change="A `switching` FET rated for 2 W or more takes the handbook's power row. It took the small-signal row.",
        paths=r"system\.|field\.",
        concerns=lambda study: any(own.handbook and own.handbook.family == "fet" for own in study.parts.values()),
    ),
    Correction(
        title="System bounds",
        change=(
            "They are the worst over all plausible candidates, and are corrected for bias where several fits enter. "
            "They were too bold for many units and for redundancy, and too cautious in series."
        ),
        paths=r"system\..*(lower|upper|goals|uncertainties)",
        concerns=lambda study: any(own.tests for own in study.mechanisms.values()),
    ),
    Correction(
        title="Stopped tests and degradation paths",
        change="The default bounds allow for a test that was stopped at a failure, and for the error of a fitted path.",
        paths=r"mechanisms\..*(lower|upper|method)",
        concerns=lambda study: study.bounds == "corrected",
    ),
    Correction(
        title="Competing modes at readouts",
        change="A unit found failed by another mode counts up to the middle of its interval. It counted to the end.",
        paths=r"(mechanisms|early_life)\..*(loglik|test_hours)",
        concerns=lambda study: (
            any(own.modes for own in study.mechanisms.values()) or any(own.modes for own in study.early_life.values())
        ),
    ),
    Correction(
        title="Early life",
        change="The system's survival and a burn-in follow Weibayes. JESD74A's mean time flattered unequal tests.",
        paths=r"system\.|early_life\..*burn_in",
        concerns=lambda study: study.early_life,
    ),
    Correction(
        title="Second sources",
        change=(
            "They are compared at the readouts that they share, with tied failures treated as grouped, and at the "
            "study's confidence. The ratio's bounds were always 95 %."
        ),
        paths=r"comparisons\.",
    ),
    Correction(
        title="Demonstrations and forecasts",
        change="Their bounds carry the error of a fitted acceleration, and of a fitted shape.",
        paths=r"demonstrations\.|field\..*forecast",
    ),
    Correction(
        title="What limits a goal",
        change="A remedy is for the component that limits the goal's bound. It went by the estimate.",
        paths=r"system\..*(remedies|fit_needed)",
    ),
    Correction(
        title="A formula on top of a network or a column",
        change=(
            "A `derive` of a stress that `thermal` or `columns` also gives now builds on that value, as the manual "
            "said. One of the two was dropped."
        ),
        paths=r"system\.|profiles\.|field\.",
        concerns=lambda study: any(
            own.derive and (own.thermal or getattr(own, "columns", None))
            for own in [
                *study.profiles.values(),
                *(own for _, own in (study.system.placements if study.system else ())),
            ]
        ),
    ),
    Correction(
        title="Tolerances and ratings",
        change="A rated stress takes the tolerances of all that it follows from. Only its own counted.",
        paths=r"system\..*ratings",
    ),
    Correction(
        title="Repair logs",
        change=(
            "A row that ends observation is no failure, each `system` has its own ages, and failures counted `from` a "
            "time lie in that interval. All were failures of one system at the row's time."
        ),
        paths=r"growth\.",
    ),
    Correction(
        title="The verdict",
        change=(
            "Qualifications and demonstrations count. `passed` is false, and `--strict` exits with 3, if one has "
            "failed; it is null while one is unfinished, and true if they are all there is and all have passed."
        ),
        paths=r"verdict\.",
        concerns=lambda study: study.demonstrations or any(test.is_qualification for test in study.tests.values()),
    ),
)


def explaining(paths: Iterable[str], study: Study, version: str) -> list[Correction]:
    """The corrections since a version that can have moved these values."""
    then, moved = tuple(map(int, re.findall(r"\d+", version)[:2])), list(paths)
    later = (own for own in CORRECTIONS if own.release > then and own.concerns(study))
    return [own for own in later if any(re.match(own.paths, path) for path in moved)]
