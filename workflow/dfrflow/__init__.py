"""Design for Reliability in power electronics. `fit` and `run` are the public API; every submodule is private."""

from typing import TYPE_CHECKING, Any

from dfrflow.common.resources import VERSION

if TYPE_CHECKING:
    from dfrflow.api import fit, run

__version__ = VERSION
__all__ = ["fit", "run"]


def __getattr__(name: str) -> Any:
    # Imported on first use, so that `dfr --help` does not pay for pandas and scipy.
    if name in __all__:
        from dfrflow import api

        return getattr(api, name)
    raise AttributeError(f"module 'dfrflow' has no attribute '{name}'")
