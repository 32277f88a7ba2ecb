"""Where the Snakefile, rules, schemas and examples lie: in the checkout, or inside the installed wheel."""

from pathlib import Path

PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent.parent
SNAKEFILE = ROOT / "Snakefile"
RULES = ROOT / "rules"
SCHEMAS = ROOT / "schemas"
EXAMPLES = ROOT / "config" / "examples"
PROFILES = ROOT / "config" / "profiles"
DEFAULT_EXAMPLE = "sic_inverter"
