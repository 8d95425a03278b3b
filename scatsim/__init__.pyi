from .checks import InputError
from .distributions import Binned, exponential, gamma, marshall_palmer, normalized_gamma
from .frames import radar_variables
from .materials import Ice, Mixture, Water
from .orientation import Gaussian, Horizontal, PartlyAligned, Planar, Random
from .particles import Core, Hydrometeor, Particle
from .populations import simulate
from .radar import Echo
from .recipes import load_recipe
from .scattering import Scattering, echo, scatter, scatter_all
from .shapes import axis_ratio
from .solvers.bodies import ConvergenceError
from .spectra import spectra_variables
from .tables import make_table
from .tmatrix import TMatrix, solve

__all__ = [
    "Binned",
    "ConvergenceError",
    "Core",
    "Echo",
    "Gaussian",
    "Horizontal",
    "Hydrometeor",
    "Ice",
    "InputError",
    "Mixture",
    "Particle",
    "PartlyAligned",
    "Planar",
    "Random",
    "Scattering",
    "TMatrix",
    "Water",
    "axis_ratio",
    "echo",
    "exponential",
    "gamma",
    "load_recipe",
    "make_table",
    "marshall_palmer",
    "normalized_gamma",
    "radar_variables",
    "scatter",
    "scatter_all",
    "simulate",
    "solve",
    "spectra_variables",
]
