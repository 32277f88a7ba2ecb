"""Our version, and where the Snakefile, rules, schemas and examples lie: in the checkout, or inside the wheel."""

from pathlib import Path

VERSION = "1.2.0.dev0"
PACKAGE = Path(__file__).resolve().parent.parent
ROOT = PACKAGE / "_bundled" if (PACKAGE / "_bundled").is_dir() else PACKAGE.parent.parent
SNAKEFILE = ROOT / "Snakefile"
RULES = ROOT / "rules"
SCHEMAS = ROOT / "schemas"
EXAMPLES = ROOT / "config" / "examples"
PROFILES = ROOT / "config" / "profiles"
DEFAULT_EXAMPLE = "sic_inverter"
