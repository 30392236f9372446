"""What the rest of stresskit may use from this folder, beside its public names."""

from ._ordering import Ordering, column_or_profile, ordering, position_text
from ._profile import map_positions
