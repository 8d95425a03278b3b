"""The options that ``hid classify`` and ``hid archive`` share."""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Option

from hid.commands._options import MinScoreOption, WeightsOption, parse_weights
from hid.common.errors import InputError
from hid.common.units import length_m

if TYPE_CHECKING:
    from hid.prepare.settings import Settings


def _option(name: str, metavar: str | None, text: str) -> Any:
    return Option(name, metavar=metavar, help=text, show_default=False)


Text = str | None
Number = float | None


@dataclasses.dataclass(frozen=True)
class RadarOptions:
    """The options as typed. Each has a default that means "not given"."""

    table: Annotated[
        Text,
        _option("--table", "NAME_OR_FILE", "Membership table. Default: the one for the radar's wavelength."),
    ] = None
    band: Annotated[Text, _option("--band", "S|C|X", "The radar's band, if the file does not say.")] = None
    any_wavelength: Annotated[
        bool, _option("--any-wavelength", None, "Use the table even if it is for another wavelength.")
    ] = False
    sounding: Annotated[
        list[Path] | None,
        _option(
            "--sounding",
            "FILE",
            "Sounding, folder of soundings or model field. Repeat it: the nearest in time is taken.",
        ),
    ] = None
    freezing_level: Annotated[
        Text, _option("--freezing-level", "HEIGHT", "Height of 0 C above sea level, like 4.1km.")
    ] = None
    lapse_rate: Annotated[
        Number, _option("--lapse-rate", "K_PER_KM", "With --freezing-level. Default: 6.5.")
    ] = None
    altitude: Annotated[
        Text, _option("--altitude", "HEIGHT", "The radar's height above sea level, in place of the file's.")
    ] = None
    field: Annotated[
        list[str] | None, _option("--field", "MOMENT=NAME", "Take a moment from this field, like zh=DBZH.")
    ] = None
    weights: WeightsOption = None
    min_score: MinScoreOption = None
    zh_offset: Annotated[Number, _option("--zh-offset", "DB", "Added to Zh; see hid calibrate.")] = None
    zdr_offset: Annotated[Number, _option("--zdr-offset", "DB", "Added to Zdr; see hid calibrate.")] = None
    no_mask: Annotated[bool, _option("--no-mask", None, "Keep non-meteorological echo.")] = False
    no_phase: Annotated[
        bool, _option("--no-phase", None, "Leave Phidp alone: Kdp and attenuation come from the file's Kdp.")
    ] = False
    kdp: Annotated[
        Text, _option("--kdp", "auto|file|phidp", "Source of Kdp. Default: the file's own when it is sound.")
    ] = None
    no_attenuation: Annotated[
        bool, _option("--no-attenuation", None, "Do not correct Zh and Zdr for attenuation.")
    ] = False
    no_adaptive: Annotated[
        bool, _option("--no-adaptive", None, "Use the table's attenuation coefficients as they are.")
    ] = False
    no_big_drops: Annotated[
        bool, _option("--no-big-drops", None, "Leave out the extra attenuation of big-drop zones.")
    ] = False
    amounts: Annotated[bool, _option("--amounts", None, "Add rain rate, D0, and water and ice content.")] = (
        False
    )

    def given(self) -> list[str]:
        """The flags that the user typed."""
        return [
            "--" + field.name.replace("_", "-")
            for field in dataclasses.fields(self)
            if getattr(self, field.name) is not field.default and getattr(self, field.name) != []
        ]

    def settings(self) -> "Settings":
        from hid.prepare.settings import Settings

        if self.lapse_rate is not None and self.freezing_level is None:
            raise InputError("--lapse-rate needs --freezing-level")
        return Settings(
            table=self.table,
            band=self.band,
            any_wavelength=self.any_wavelength,
            sounding=self.sounding or None,
            freezing_level=optional_length(self.freezing_level, "--freezing-level"),
            lapse_rate=Settings.lapse_rate if self.lapse_rate is None else self.lapse_rate,
            altitude=optional_length(self.altitude, "--altitude"),
            fields=parse_fields(self.field),
            weights=parse_weights(self.weights),
            min_score=self.min_score,
            zh_offset=self.zh_offset or 0.0,
            zdr_offset=self.zdr_offset or 0.0,
            mask=not self.no_mask,
            phase=not self.no_phase,
            kdp=(self.kdp or "auto").lower(),
            attenuation=not self.no_attenuation,
            adaptive=not self.no_adaptive,
            big_drops=not self.no_big_drops,
            amounts=self.amounts,
        )


def optional_length(text: str | None, option: str) -> float | None:
    return None if text is None else length_m(text, option)


def parse_fields(pairs: list[str] | None) -> dict[str, str]:
    """``["zh=DBZH", "zdr=ZDR,kdp=KDP"]`` as a mapping from moment to field."""
    fields: dict[str, str] = {}
    for pair in (part for text in pairs or () for part in text.split(",")):
        moment, _, name = (part.strip() for part in pair.partition("="))
        if not moment or not name:
            raise InputError(f"--field {pair}: write the moment, = and the field's name, like zh=DBZH")
        if fields.setdefault(moment.lower(), name) != name:
            raise InputError(f"--field {pair}: {moment} is given twice")
    return fields


def with_radar_options(*only: str) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command the shared options (or ``only`` some), which it gets as ``options: RadarOptions``."""
    shared = [
        inspect.Parameter(f.name, inspect.Parameter.KEYWORD_ONLY, default=f.default, annotation=f.type)
        for f in dataclasses.fields(RadarOptions)
        if not only or f.name in only
    ]

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        @functools.wraps(command)
        def run(**arguments: Any) -> None:
            options = RadarOptions(**{parameter.name: arguments.pop(parameter.name) for parameter in shared})
            command(options=options, **arguments)

        own = [p for p in inspect.signature(command).parameters.values() if p.name != "options"]
        parameters = [p.replace(kind=inspect.Parameter.KEYWORD_ONLY) for p in own] + shared
        run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
        run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
        return run

    return decorate
