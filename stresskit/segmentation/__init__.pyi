from ._cumulative import (
    CumulativeMisfit as CumulativeMisfit,
    cumulative_misfit as cumulative_misfit,
)
from ._ordering import order_events as order_events
from ._partition import Partition as Partition, partition as partition
from ._profile import Profile as Profile
from ._segment import Segmentation as Segmentation, segment as segment
from ._windows import (
    moving_window as moving_window,
    random_subsets as random_subsets,
    tectonic_misfit as tectonic_misfit,
)
