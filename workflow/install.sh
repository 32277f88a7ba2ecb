#!/bin/sh
# Installs dfrflow into .venv, with the tested versions of its libraries and WeasyPrint's system library, Pango.
# Arguments go to `dfr`, so that one line can install and run. EXTRAS=dev adds the tools for the tests.
set -eu
root=$(cd "$(dirname "$0")/.." && pwd)
python=${PYTHON:-python3}

"$python" -c 'import sys; sys.exit(sys.version_info < (3, 11))' || {
    echo "dfrflow needs Python 3.11 or later; set PYTHON to one." >&2
    exit 1
}

has_library() { "$python" -c "import ctypes.util, sys; sys.exit(not ctypes.util.find_library('$1'))"; }
as_root() { if [ "$(id -u)" = 0 ]; then "$@"; else sudo "$@"; fi; }

if command -v apt-get >/dev/null; then
    packages=""
    has_library pangoft2-1.0 && has_library harfbuzz-subset || packages="libpango-1.0-0 libpangoft2-1.0-0 libharfbuzz-subset0"
    "$python" -c 'import ensurepip' 2>/dev/null || packages="$packages python3-venv"
    if [ -n "$packages" ]; then
        echo "Installing system packages: $packages"
        # shellcheck disable=SC2086
        as_root apt-get update -qq && as_root apt-get install -y -qq $packages || echo "That failed; carrying on without them." >&2
    fi
elif ! has_library pangoft2-1.0; then
    if command -v brew >/dev/null; then brew install pango; elif command -v dnf >/dev/null; then as_root dnf install -y pango; fi
fi

extras=${EXTRAS:-}
stamp="$root/.venv/installed-${extras:-plain}"
wanted=$(cat "$root/pyproject.toml" "$root/config/constraints.txt" | cksum)
if [ "$(cat "$stamp" 2>/dev/null)" != "$wanted $root" ]; then
    echo "Installing dfrflow into $root/.venv"
    [ -x "$root/.venv/bin/pip" ] || "$python" -m venv "$root/.venv"
    "$root/.venv/bin/python" -m pip install --quiet --disable-pip-version-check \
        --constraint "$root/config/constraints.txt" --editable "$root${extras:+[$extras]}"
    "$root/.venv/bin/python" -m compileall -q "$root/workflow/dfrflow" # pip leaves an editable install uncompiled
    echo "$wanted $root" >"$stamp"
fi

[ $# = 0 ] || exec "$root/.venv/bin/dfr" "$@"
