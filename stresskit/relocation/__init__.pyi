from ._compare import compare_locations as compare_locations
from ._model import VelocityModel as VelocityModel, travel_times as travel_times
from ._pairs import pair_events as pair_events
from ._relocate import relocate as relocate
from ._result import Relocation as Relocation
from ._sensitivity import (
    Sensitivity as Sensitivity,
    bootstrap as bootstrap,
    jackknife as jackknife,
    sweep_velocity as sweep_velocity,
)
from ._settings import IterationSet as IterationSet, Weighting as Weighting
from ._simulate import (
    Simulation as Simulation,
    simulate_fault as simulate_fault,
    simulate_network as simulate_network,
    simulate_times as simulate_times,
)
