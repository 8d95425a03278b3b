"""Illingworth and Caylor (1989): the shapes of large drops, and rain from Zh and Zdr."""

from scatsim.papers.illingworth1989 import numbers, pictures
from scatsim.papers.illingworth1989.statements import checks
from scatsim.papers.model import Item, Paper

_MEANS = "with N0 = 8000 and D0 up to 5 mm, and the Chilbolton means of Table 2."

PAPER = Paper(
    name="illingworth1989",
    authors="Illingworth and Caylor (1989)",
    journal="J. Atmos. Oceanic Technol. 6, 939–949",
    assumptions=(
        "3.0765 GHz and 0 °C; upright spheroids with the axis ratios of Table 1, by Pruppacher and Pitter "
        "(PP) or by Beard and Chuang (BC), and Goddard's below 3 mm. Not stated, and chosen here: Ray's "
        "(1972) water and the fall speeds of Atlas et al. (1973). Table 1 is allowed 0.03 dB for its "
        "rounded axis ratios, and 0.05 dB in the Rayleigh–Gans columns, whose temperature is not stated."
    ),
    items=(
        Item(
            "table1",
            "Zdr of single large drops",
            "Rayleigh–Gans values come from the same solver, on drops a hundred times smaller.",
            numbers.table1,
            pictures.table1,
        ),
        Item(
            "table3",
            "Polynomials in Zdr for exponential rain",
            "Our curves and the paper's polynomials; grey is their stated accuracy. The CSV also has the "
            "coefficients of our fit (`a0`…) and of the paper (`a0_paper`…).",
            numbers.table3,
            pictures.table3,
        ),
        Item(
            "fig1",
            "Zdr against Zh for two drop shapes",
            f"Exponential distributions {_MEANS}",
            numbers.fig1,
            pictures.against_chilbolton,
        ),
        Item(
            "fig4",
            "Zdr against Zh for four size distributions",
            f"Gamma distributions {_MEANS}",
            numbers.fig4,
            pictures.against_chilbolton,
        ),
        Item(
            "fig5",
            "Zdr against median volume diameter",
            "Exponential distributions; D0 is that of the distribution before it is cut.",
            numbers.fig5,
            pictures.fig5,
        ),
        Item(
            "fig8",
            "Zh against Zdr at constant rain rate",
            "Exponential distributions scaled to 10 and 100 mm/h.",
            numbers.fig8,
            pictures.fig8,
        ),
        Item(
            "fig9",
            "Zh against Zdr at 1 mm/h",
            "Our exponential distributions, and the relations that the paper quotes.",
            numbers.fig9,
            pictures.fig9,
        ),
        Item(
            "resonance",
            "The resonance of 6 mm drops at C band",
            "Single drops at 5.5 cm. The paper describes this in words.",
            numbers.resonance,
            pictures.resonance,
        ),
    ),
    checks=checks,
)
