"""Double-difference relocation: event pairs, travel times, the solver and its sensitivity."""

from ._compare import compare_locations
from ._model import VelocityModel, travel_times
from ._pairs import pair_events
from ._relocate import relocate
from ._result import Relocation
from ._sensitivity import Sensitivity, bootstrap, jackknife, sweep_velocity
from ._settings import IterationSet, Weighting
from ._simulate import Simulation, simulate_fault, simulate_network, simulate_times

__all__ = [
    "IterationSet",
    "Relocation",
    "Sensitivity",
    "Simulation",
    "VelocityModel",
    "Weighting",
    "bootstrap",
    "compare_locations",
    "jackknife",
    "pair_events",
    "relocate",
    "simulate_fault",
    "simulate_network",
    "simulate_times",
    "sweep_velocity",
    "travel_times",
]
