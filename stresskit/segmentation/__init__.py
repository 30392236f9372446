"""Where stress changes: along a line, or in a cloud of events."""

from .._lazy import lazy_exports

__getattr__, __dir__, __all__ = lazy_exports(
    __name__,
    {
        "_cumulative": ["CumulativeMisfit", "cumulative_misfit"],
        "_ordering": ["order_events"],
        "_partition": ["Partition", "partition"],
        "_profile": ["Profile"],
        "_segment": ["Segmentation", "segment"],
        "_windows": ["moving_window", "random_subsets", "tectonic_misfit"],
    },
)
