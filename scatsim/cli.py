"""The ``scatsim`` command."""

from hid.common.console import build_app, run

app = build_app("scatsim", "Simulate radar scattering by hydrometeors and fit membership tables.")


def main() -> None:
    run(app)
