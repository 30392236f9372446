"""What the rest of stresskit may use from this folder, beside its public names."""

from ._control import read_hypodd_control, read_ph2dt_control
