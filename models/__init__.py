"""Actuarial mathematics and the simulator.

The names in `__init__.pyi` are the public Python API. The modules behind them may change.
"""

import lazy_loader

# Imported on first use, because the command loads this package for its settings and must start quickly.
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
