"""Dolan et al. (2013): coated hail at S and C band, and the C-band table of ten classes."""

from scatsim.papers.dolan2013 import numbers, pictures
from scatsim.papers.dolan2013.statements import checks
from scatsim.papers.model import Item, Paper

PAPER = Paper(
    name="dolan2013",
    authors="Dolan et al. (2013)",
    journal="J. Appl. Meteor. Climatol. 52",
    assumptions=(
        "The built-in recipe `dolan2013` at 5.5 cm: the paper's Table 2, and six classes of Dolan and "
        "Rutledge (2009) known only at second hand. Not stated, and chosen here: Liebe's water, wet cores "
        "as water in ice, and canting weighted by sin β."
    ),
    items=(
        Item(
            "fig4",
            "Hail with a 0.2 mm water coat",
            "One stone per m³, for every axis ratio, core and canting of Table 2. The two bands are drawn "
            "0.2 mm to either side of their diameter.",
            numbers.fig4,
            pictures.fig4,
        ),
        Item(
            "tablea1",
            "Simulated ranges at C band",
            "The lowest and highest value of each class, without noise.",
            numbers.table_a1,
            pictures.table_a1,
        ),
        Item(
            "tablea2",
            "Beta function parameters at C band",
            "Ours have m ± a at the ends of the range, as `scatsim tables --fit minmax` does; the paper "
            "sets its slopes b by hand. Two misprints are corrected: 51 for 21 (big drops, temperature a) "
            "and 8 for 0.8 (low-density graupel, Zh b).",
            numbers.table_a2,
            pictures.table_a2,
        ),
        Item(
            "membership",
            "Membership functions at C band",
            "The beta functions of Table A2 and of our ranges. Temperature is not simulated.",
            numbers.membership,
            pictures.membership,
        ),
    ),
    checks=checks,
    note=(
        "Each end of a range in Table A1 is allowed a tenth of the range's width, and at least its last "
        "digit. The table is not pure simulation: most of its highest ρhv exceed 1, so only the lowest is "
        "compared, and ranges centred on ρhv = 1 look set by hand. Table A2's m and a restate Table A1, so "
        "they share its verdicts. Seven other readings are tried, and shown where they move a bound: "
        "canting cut at 2σ and 90°; canting in the plane of polarisation; Ray's water for rain and big "
        "drops; hail sizes by Eq. 9; coated hail only; wet graupel; oblate graupel only."
    ),
)
