"""Findings on stresses against their ratings and the derating policy.

The peaks come from prediction/peak_stresses.py, and `RatingCheck` in results.py sets each against what is allowed.
"""

import math
from collections.abc import Iterator, Mapping, Sequence

from dfrflow.common.errors import Fault, InputError, suggest
from dfrflow.common.findings import Finding, finding
from dfrflow.common.subjects import Amount, Subject
from dfrflow.common.units import is_temperature
from dfrflow.common.wording import listing, stress_value, stress_words
from dfrflow.study.derating import Policy
from dfrflow.study.parts import Part
from dfrflow.study.product import Product
from dfrflow.system.results import ComponentResult, RatingCheck

_IMPLAUSIBLE_OVERSTRESS = 10  # times the rating


def rating_findings(product: Product, components: Sequence[ComponentResult]) -> Iterator[Finding]:
    """The stresses that are past their limits, and the limits that could not be checked."""
    yield from _derated_without_rating(product, components)
    refs_without_stress: dict[tuple[str, str], dict[str, None]] = {}  # by part and stress
    for component in components:
        for check in component.ratings:
            if math.isnan(check.peak):
                refs_without_stress.setdefault((component.part, check.stress), {})[component.ref] = None
            elif check.excess > 0:
                yield _over_rating(component, check, product.where)
    for (part, stress), refs in refs_without_stress.items():
        yield _stress_not_given(product, part, stress, list(refs))
    if product.policy:
        yield from _gaps_in_policy(product, product.policy, _rated_stresses(components))


def _rated(component: ComponentResult) -> set[str]:
    return {check.stress for check in component.ratings if not math.isnan(check.rating) and not check.is_minimum}


def _derated_without_rating(product: Product, components: Sequence[ComponentResult]) -> Iterator[Finding]:
    """A part may leave a rating to the rows of a bill of materials. If none has it, the name is likely misspelt."""
    by_part: dict[str, list[ComponentResult]] = {}
    for component in components:
        by_part.setdefault(component.part, []).append(component)
    for name, of_part in by_part.items():
        part = product.parts[name]
        yield from _wholly_derated_without_rating(name, part, of_part)
        for stress in part.derated_stresses:
            unrated = [component.ref for component in of_part if stress not in _rated(component)]
            if len(unrated) == len(of_part):
                fix = suggest(stress, part.ratings) if part.ratings else f"give the part ratings: {{{stress}: VALUE}}"
                raise InputError(Fault(f"{stress} is derated and has no rating", fix, key=("parts", name)))
            if unrated:
                message = f"{name} derates {stress}, for which {listing(unrated, 4)} has no rating."
                action = "Give it in the bill of materials, or under the part's ratings."
                yield finding("rating_unchecked", Subject("parts", name, stress), message, action, serious=True)


def _wholly_derated_without_rating(name: str, part: Part, of_part: Sequence[ComponentResult]) -> Iterator[Finding]:
    """A bare `derating` holds for whatever is rated, and so would pass over a component whose rating was not read."""
    if not part.derates_every_stress:
        return
    rated_in_any = set().union(*map(_rated, of_part))
    unrated = [component.ref for component in of_part if not _rated(component) or _rated(component) < rated_in_any]
    if unrated:
        message = f"{name} has a derating, and a rating to apply it to is missing for {listing(unrated, 4)}."
        action = "Give it in the bill of materials, or under the part's ratings."
        yield finding("rating_unchecked", Subject("parts", name, "every stress"), message, action, serious=True)


def _rated_stresses(components: Sequence[ComponentResult]) -> dict[str, set[str]]:
    """For each part in use, the stresses for which all of its components have a rating."""
    by_part: dict[str, set[str]] = {}
    for component in components:
        rated = _rated(component)
        by_part[component.part] = by_part.get(component.part, rated) & rated
    return by_part


def _over_rating(component: ComponentResult, check: RatingCheck, where: str) -> Finding:
    has_rating = not math.isnan(check.rating)
    peak = stress_value(check.stress, check.peak)
    allowed = stress_value(check.stress, check.allowed)
    rating = stress_value(check.stress, check.rating)
    remedy = "Improve the cooling" if is_temperature(check.stress) else f"Lower the {stress_words(check.stress)}"
    action = f"{remedy}, or choose a part with a higher rating."
    if has_rating and check.peak > _IMPLAUSIBLE_OVERSTRESS * abs(check.rating) and not is_temperature(check.stress):
        action = f"Check that {check.stress} is this part's own, and not a figure of the mission or the whole system."
    if check.is_minimum:
        limit = f"its lowest rating is {rating}"
        action = "Keep it above that, or choose a part with a wider range."
    elif check.is_past_rating:
        limit = f"its rating is {rating}"
    elif has_rating:
        limit = f"derating allows {allowed} of the rated {rating}"
    else:
        limit = f"derating allows {allowed}"
    when = " once a redundant unit has failed" if check.after_failure else ""
    verb = "falls to" if check.is_floor else "reaches"
    # A waiver is for this part with this rating, and must not pass to a weaker one.
    detail = f"{component.part} rated {check.rating:g}" if has_rating else component.part
    return finding(
        "over_rating",
        Subject("components", component.ref, detail),
        f"The {stress_words(check.stress)} of {component.ref} {verb} {peak}{where}{when}, and {limit}.",
        action,
        amounts=[Amount(check.stress, check.peak, "lowest" if check.is_floor else "highest")],
        misses_verdict=check.is_past_rating,
    )


def _stress_not_given(product: Product, part: str, stress: str, refs: Sequence[str]) -> Finding:
    """It is a warning if the study derates that stress, and else a note."""
    spec = product.parts[part]
    is_limited_by_policy = False
    if product.policy:
        limits = product.policy.limits_of(spec.policy_family)
        is_limited_by_policy = limits is not None and stress in limits
    is_derated = (
        is_limited_by_policy or stress in spec.derating or (spec.derates_every_stress and not is_temperature(stress))
    )
    message = (
        f"The part {part} is rated for {stress}, and that is not given for {listing(refs, 4)}. Give it, to check the "
        "derating."
    )
    return finding("rating_unchecked", Subject("components", refs[0], stress), message, serious=is_derated)


def _gaps_in_policy(product: Product, policy: Policy, rated_by_part: Mapping[str, set[str]]) -> Iterator[Finding]:
    """A policy that passes a part over must say so."""
    title = f"The policy {product.system.derating or ''}"
    without_limits = []
    for name, rated in rated_by_part.items():
        part = product.parts[name]
        limits = policy.limits_of(part.policy_family)
        if limits is not None:
            unrated = [stress for stress, limit in limits.items() if limit.needs_rating and stress not in rated]
            if unrated:
                yield _rating_missing(title, name, unrated)
        elif rated or part.family:
            yield _outside_the_policy(title, policy, name, part)
        else:
            without_limits.append(name)
    if without_limits:
        message = f"{title} has no limits for {listing(without_limits)}."
        yield finding("rating_unchecked", Subject("parts", without_limits[0]), message)


def _outside_the_policy(title: str, policy: Policy, name: str, part: Part) -> Finding:
    reason = f"no family {part.policy_family}" if part.policy_family else "families, and the part names none"
    message = f"{title} does not reach {name}: it has {reason}."
    action = f"Choose from {listing(policy.families)}, or add one."
    return finding("rating_unchecked", Subject("parts", name, "outside the policy"), message, action, serious=True)


def _rating_missing(title: str, name: str, stresses: Sequence[str]) -> Finding:
    limited = listing(stress_words(stress) for stress in stresses)
    message = f"{title} limits the {limited} of {name}, and not every component of that part has such a rating."
    action = "Give the rating from its data sheet. The table of unchecked parts names them."
    return finding("rating_unchecked", Subject("parts", name, listing(stresses)), message, action, serious=True)
