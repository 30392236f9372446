"""In a clone, this file stands for the folder `widgets/`, which lies beside the package.

An installed copy has that folder here, and Python then never reads this file.
"""

import sys
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from widgets import *  # noqa: F403
else:
    spec = spec_from_file_location(__name__, Path(__file__).parents[1] / "widgets" / "__init__.py")
    sys.modules[__name__] = module_from_spec(spec)
    spec.loader.exec_module(sys.modules[__name__])
