"""Figures. Each draws on the axes that it is given, or on new ones, and returns them.

The ``explore_`` functions return a figure with a slider, for a notebook or a web page.
"""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
