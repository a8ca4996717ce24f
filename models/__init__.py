"""Actuarial mathematics and the simulator.

The names in `__all__` are the public Python API. The modules behind them may change.
"""

from importlib import import_module
from typing import Any

# Imported on first use, because the command loads this package for its settings and must start quickly.
_PUBLIC = {
    "errors": ("QuadError", "NotEnoughData"),
    "analysis": ("Analysis", "Note"),
    "simulation.market": ("simulate_market", "Market"),
    "simulation.truth": ("Truth",),
    "delay.distribution": ("Delay",),
    "delay.fit": ("fit_delay", "DelayFit"),
    "delay.analysis": ("analyse_delays",),
    "delay.settings": ("DelaySettings",),
    "development.analysis": ("develop_claims",),
    "development.settings": ("DevelopmentSettings",),
    "development.chain_ladder": ("chain_ladder", "ChainLadder"),
    "results.ratios": ("actual_expected",),
    "results.offices": ("compare_offices",),
    "results.settings": ("ResultsSettings",),
    "glm.analysis": ("analyse_glm",),
    "glm.settings": ("GlmSettings",),
    "graduation.grouped": ("graduate", "Graduation"),
}
_MODULE_OF = {name: module for module, names in _PUBLIC.items() for name in names}
__all__ = list(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)


def __dir__() -> list[str]:
    return __all__
