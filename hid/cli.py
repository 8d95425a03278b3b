"""The ``hid`` command."""

from hid.common.console import build_app, run

app = build_app("hid", "Classify hydrometeors in radar data.")


def main() -> None:
    run(app)
