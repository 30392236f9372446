"""Where the stress changes, by the likelihood: on a line, and in a cloud of events.

A quick search that takes events as independent finds every place where something changes. The
posteriors of the two sides, which allow for families, then say whether it is the stress.
"""

from ._cloud import CloudSearch
from ._line import weigh_line
