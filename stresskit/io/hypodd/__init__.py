"""The files of ph2dt and hypoDD (Waldhauser, 2001), and runs of their control files."""

import lazy_loader

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
