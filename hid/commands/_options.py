"""Options that several commands share."""

from typing import Annotated

import typer

TABLE_HELP = "A shipped table (see `hid tables list`) or a table file."

WeightsOption = Annotated[
    str | None,
    typer.Option(
        "--weights", metavar="VAR=W,...", help="Weights in place of the table's, like rhohv=0.8,ldr=0.5."
    ),
]
MinScoreOption = Annotated[
    float | None,
    typer.Option("--min-score", help="Gates whose best score is lower are unclassified.  [default: 0.01]"),
]


def parse_weights(text: str | None) -> dict[str, float] | None:
    """``zdr=0.8,kdp=1`` as a mapping; None if the option was not given."""
    from hid.table.header import parse_pairs
    from hid.table.vocabulary import checked_weights

    return None if text is None else checked_weights(parse_pairs(text, "--weights"), "--weights")
