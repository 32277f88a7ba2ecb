"""Our version, and where the Snakefile, rules, schemas and examples lie: in the checkout, or inside the wheel."""

from pathlib import Path

VERSION = "1.2.0"
PACKAGE = Path(__file__).resolve().parent.parent
_IN_WHEEL = PACKAGE / "_bundled"
_IN_CHECKOUT = PACKAGE.parent.parent
ROOT = _IN_WHEEL if _IN_WHEEL.is_dir() else _IN_CHECKOUT
SNAKEFILE = ROOT / "Snakefile"
RULES = ROOT / "rules"
SCHEMAS = ROOT / "schemas"
EXAMPLES = ROOT / "config" / "examples"
PROFILES = ROOT / "config" / "profiles"
CONSTRAINTS = ROOT / "config" / "constraints.txt"
DEFAULT_EXAMPLE = "sic_inverter"
