"""The usual shares of failure modes, from the table beside this file."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import yaml


@dataclass(frozen=True)
class ModeShares:
    shares: dict[str, float]  # which add up to 1
    source: str
    handbook: tuple[str, ...] = ()  # a family, and its types if not all
    is_verified: bool = True


@cache
def usual_modes() -> dict[str, ModeShares]:
    text = Path(__file__).with_name("failure_modes.yaml").read_text(encoding="utf-8")
    return {
        family: ModeShares(
            {mode: share / sum(own["shares"].values()) for mode, share in own["shares"].items()},
            f"MIL-HDBK-338B: {own['row']}" if "row" in own else f"unverified: {own['unverified']}",
            tuple(own.get("handbook", "").split()),
            "row" in own,
        )
        for family, own in yaml.load(text, getattr(yaml, "CSafeLoader", yaml.SafeLoader)).items()
    }


def modes_of_handbook_part(family: str, kind: str | None) -> ModeShares | None:
    fitting = (own for own in usual_modes().values() if own.handbook[:1] == (family,))
    return next((own for own in fitting if len(own.handbook) == 1 or kind in own.handbook[1:]), None)
