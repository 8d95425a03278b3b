"""Balakrishnan and Zrnić (1990): the copolar correlation of rain, hail and their mixtures."""

from functools import partial

from scatsim.papers.balakrishnan1990 import numbers, pictures
from scatsim.papers.balakrishnan1990.statements import checks
from scatsim.papers.model import Item, Paper

_LYING = "Minor axes all round the horizontal, by the paper's Eq. 10 and by the exact average (`_exact`)."
_MIXTURE = (
    "Marshall–Palmer rain of 75 mm/h with Cheng–English hail, up to 70 dBZ. The hail rate is "
    f"88 exp(−3.45 Λ) mm/h (Table 1 of Straka et al. 2000, with its lost sign restored). {_LYING}"
)
_TRIALS = (
    "Eqs. A1–A3 on 2000 noise-free time series a point, at a Nyquist velocity of 34 m/s. The paper uses a "
    "perturbation expansion, and does not state the true correlation."
)

PAPER = Paper(
    name="balakrishnan1990",
    authors="Balakrishnan and Zrnić (1990)",
    journal="J. Atmos. Sci. 47, 1525–1540",
    assumptions=(
        "Wavelength 10 cm; refractive index 9.0585 + 1.3421i for rain and wet hail, 1.78 + 0.007i for dry "
        "hail; drops of axis ratio 1.03 − 0.062 D. Not stated, and chosen here: drops to 8 mm, stones to "
        "60 mm, and spongy hail (40% water) as ice spheres in water by Maxwell Garnett."
    ),
    items=(
        Item(
            "fig1a",
            "Correlation against Zdr in rain",
            "Gamma distributions with D0 from 0.3 to 4 mm.",
            numbers.fig1a,
            pictures.fig1a,
        ),
        Item(
            "fig3",
            "Backscatter phase of oblate hail",
            "Single stones with the minor axis vertical.",
            numbers.fig3,
            pictures.fig3,
        ),
        Item(
            "fig4",
            "Correlation of randomly canted spheroids against CDR",
            "Eq. 9, and T-matrix particles canted uniformly in the plane of polarisation.",
            numbers.fig4,
            pictures.fig4,
        ),
        Item(
            "fig5",
            "Correlation of partly aligned wet hail",
            "Axis ratios of Knight (1986); a fraction canted uniformly in the plane of polarisation.",
            numbers.fig5,
            pictures.fig5,
        ),
        Item("fig6", "Oblate hail with a horizontal minor axis", _LYING, numbers.fig6, pictures.by_size),
        Item("fig7", "Correlation of spheres with protuberances", "Eq. 11.", numbers.fig7, pictures.fig7),
        Item(
            "fig8",
            "Correlation of rain mixed with hail",
            _MIXTURE,
            numbers.fig8,
            partial(pictures.by_hail_rate, y="rhohv"),
        ),
        Item(
            "fig9",
            "Zdr of rain mixed with hail",
            "The mixtures of Fig. 8: 75 mm/h of rain with Cheng–English hail.",
            numbers.fig8,
            partial(pictures.by_hail_rate, y="zdr"),
        ),
        Item(
            "fig10",
            "Rain with hail of one size class, at 65 dBZ",
            f"Rain of 75 mm/h with stones spread evenly over 10 mm about `diameter`. {_LYING}",
            numbers.fig10,
            partial(pictures.by_size, x_label="Centre of the 10 mm size class (mm)"),
        ),
        Item(
            "figa1",
            "Spread of the alternating-pulse estimate of correlation",
            _TRIALS,
            numbers.estimator_errors,
            partial(pictures.estimator, y="relative_std", y_label="Standard deviation over true value"),
        ),
        Item(
            "figa2",
            "Bias of the alternating-pulse estimate of correlation",
            "The time series of Fig. A1. Bars are the standard error of the bias (`bias_error`).",
            numbers.estimator_errors,
            partial(pictures.estimator, y="bias", y_label="True value less mean estimate"),
        ),
    ),
    checks=checks,
)
