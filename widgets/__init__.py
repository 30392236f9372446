"""Notebook controls and apps. Each has state that can be read, set and observed."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
