"""McDonald-Kreitman estimators of adaptation, and a fast forward simulator to test them on."""

import lazy_loader as _lazy_loader

from mkdraft._core import __version__ as __version__

# The public names are listed in __init__.pyi. They load on first use, so that `mkdraft --help`
# does not wait for scipy and polars.
__getattr__, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)
