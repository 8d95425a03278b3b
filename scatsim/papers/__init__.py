"""The scattering figures and tables of five papers, each computed with its paper's own assumptions."""

from scatsim.papers.catalogue import checks, figure, names, numbers
from scatsim.papers.files import write

__all__ = ["checks", "figure", "names", "numbers", "write"]
