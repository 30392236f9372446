"""What the rest of stresskit may use from this folder, beside its public names."""

from ._beachballs import compressional_outlines
from ._first_motions import draw_mechanism, draw_nodal_planes, draw_polarities, planes_of_row
from ._insar_maps import TOWARD, Lookup, fringe_colors, limit_mm, map_transform, mark_sources
from ._mohr import draw_failure_line, mohr_circles
from ._stereonet import axis_outlines, project, region_outlines, unproject
from ._stress_map import GRADES, bar_looks
from ._style import (
    AXIS_COLORS,
    AXIS_LABELS,
    AXIS_MARKERS,
    BLUE,
    GREEN,
    GREY,
    INK,
    ORANGE,
    PALETTE,
    PLATE_COLOR,
    PURPLE,
    SKY,
    STYLE_COLORS,
    VERMILION,
    group_color,
)
