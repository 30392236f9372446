"""What the rest of stresskit may use from this folder, beside its public names."""

from ._text import check_size, warn
