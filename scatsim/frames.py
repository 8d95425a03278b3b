"""Radar variables for a list of particles, one a row."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd

from hid.common.errors import InputError
from scatsim.checks import WAVELENGTHS, Floats
from scatsim.orientation import gaussian_weights
from scatsim.particles import AXIS_RATIOS, DIAMETERS
from scatsim.radar import VARIABLES, angular_products, as_echo, moments
from scatsim.scattering import CHUNK
from scatsim.solvers.bodies import Bodies, Indices, ParticleError, make_bodies
from scatsim.solvers.policy import TOLERANCE, amplitudes, check_options
from scatsim.sweep import Progress

MAX_ROWS = 2_000_000
#: The place of a row, or of one cell of it, in words that start a message.
Place = Callable[[int, str | None], str]


class _Range(NamedTuple):
    low: float
    high: float
    blank: float = np.nan  #: what an empty cell means


_REAL_PART, _IMAGINARY_PART = _Range(1e-3, 100), _Range(0, 100)
_RANGES = {
    "wavelength_mm": _Range(*WAVELENGTHS),
    "diameter_mm": _Range(*DIAMETERS),
    "axis_ratio": _Range(*AXIS_RATIOS),
    "m_real": _REAL_PART,
    "m_imag": _IMAGINARY_PART,
    "core_diameter_mm": _Range(0, DIAMETERS[1], 0),
    "core_axis_ratio": _Range(*AXIS_RATIOS),
    "core_m_real": _REAL_PART,
    "core_m_imag": _IMAGINARY_PART,
    "canting_mean_deg": _Range(0, 180, 0),
    "canting_std_deg": _Range(0, 1e6, 0),
    "elevation_deg": _Range(-90, 90, 0),
}
REQUIRED, OPTIONAL = tuple(_RANGES)[:5], tuple(_RANGES)[5:]
_OF_CORE, _OF_VIEW = OPTIONAL[1:4], OPTIONAL[4:]


def radar_variables(
    frame: pd.DataFrame, *, engine: str = "scatsim", tolerance: float = TOLERANCE
) -> pd.DataFrame:
    """``frame`` with the radar variables of one particle per m³, and ``error`` and ``solver``, for each row.

    It needs the columns wavelength_mm, diameter_mm, axis_ratio, m_real and m_imag, and may have
    core_diameter_mm, core_axis_ratio, core_m_real, core_m_imag, canting_mean_deg, canting_std_deg and
    elevation_deg. Rows that share a particle share one solve.
    """
    frame = frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(frame)

    def place(row: int, column: str | None) -> str:
        return f"row {frame.index[row]}" + (f", column {column}" if column else "")

    headings = check_headings(list(frame.columns), "the particles")
    columns = {name: _numbers(frame[heading], name, place) for name, heading in headings.items()}
    results = solve_rows(columns, place, engine, tolerance).set_axis(frame.index)
    stale = frame.columns.intersection(results.columns)
    return pd.concat([frame.drop(columns=stale) if len(stale) else frame, results], axis=1)


def check_headings(headings: list[object], source: str) -> dict[str, object]:
    """The heading of each known column. One that is nearly an optional one would silently mean its default."""
    from difflib import get_close_matches

    keys = [str(heading).strip().lower() for heading in headings]
    found = {key: heading for key, heading in zip(keys, headings, strict=True) if key in _RANGES}
    absent = [name for name in _RANGES if name not in found]
    for key, heading in zip(keys, headings, strict=True):
        if key in found and keys.count(key) > 1:
            raise InputError(f"{source}: there are two columns {key}")
        if key not in found and absent:
            meant = [
                name for name in absent if name.rpartition("_")[0] == key and name.endswith(("_mm", "_deg"))
            ]
            for name in meant or get_close_matches(key, absent, n=1, cutoff=0.85):
                raise InputError(f"{source}: the column {heading} is not read; is {name} meant?")
    if missing := [name for name in REQUIRED if name in absent]:
        raise InputError(f"{source}: there is no column {', '.join(missing)}")
    return found


def _numbers(column: pd.Series, name: str, place: Place) -> Floats:
    if column.dtype.kind in "fiu":
        return column.to_numpy(dtype=float, na_value=np.nan)
    numbers = pd.to_numeric(column, errors="coerce")
    text = (numbers.isna() & column.notna() & (column.astype(str).str.strip() != "")).to_numpy()
    if text.any() or numbers.dtype.kind == "c":
        row = int(np.argmax(text))
        raise InputError(f"{place(row, name)}: {column.iloc[row]!r} is not a real number")
    return numbers.to_numpy(dtype=float, na_value=np.nan)


def _checked(columns: Mapping[str, Floats], place: Place) -> dict[str, Floats]:
    """Every column, with blanks filled in."""
    count, out = len(columns[REQUIRED[0]]), dict[str, Floats]()
    if count > MAX_ROWS:
        raise InputError(f"{place(MAX_ROWS, None)}: a list may have at most {MAX_ROWS:,} particles; split it")
    for name, (low, high, blank) in _RANGES.items():
        values = columns.get(name, np.full(count, np.nan))
        if name == "core_diameter_mm":
            described = ~np.isnan(columns.get("core_m_real", values))
            values = np.where(np.isnan(values) & ~described, 0, values)
        elif name in _OF_CORE:
            default = out["axis_ratio"] if name == "core_axis_ratio" else np.nan
            values = np.where(out["core_diameter_mm"] > 0, np.where(np.isnan(values), default, values), 1)
        else:
            values = np.where(np.isnan(values), blank, values)
        bad = ~((values >= low) & (values <= high))
        if bad.any():
            row = int(np.argmax(bad))
            raise InputError(f"{place(row, name)}: {_complaint(name, values[row], low, high)}")
        out[name] = values
    return out


def _complaint(name: str, value: float, low: float, high: float) -> str:
    if np.isnan(value):
        return "has no value"
    if name.endswith("m_imag") and value < 0:
        return f"{value:g} is negative; with the time factor exp(-iωt) used here, an absorbing material's is positive"
    return f"must be from {low:g} to {high:g}, not {value:g}"


def _distinct(columns: list[Floats]) -> tuple[Indices, Indices]:
    """The first row of each distinct combination of values, and which of those each row has."""
    rows = np.column_stack(columns)
    _, first, which = np.unique(
        rows.view(f"V{8 * len(columns)}").ravel(), return_index=True, return_inverse=True
    )
    return first, which


def _bodies(given: Mapping[str, Floats]) -> Bodies:
    return make_bodies(
        wavelength=given["wavelength_mm"],
        diameter=given["diameter_mm"],
        axis_ratio=given["axis_ratio"],
        index=given["m_real"] + 1j * given["m_imag"],
        core_diameter=given["core_diameter_mm"],
        core_axis_ratio=given["core_axis_ratio"],
        core_index=(given["core_m_real"] + 1j * given["core_m_imag"]) * (given["core_diameter_mm"] > 0),
    )


def solve_rows(
    columns: Mapping[str, Floats],
    place: Place,
    engine: str,
    tolerance: float,
    progress: Progress | None = None,
) -> pd.DataFrame:
    """The columns that ``radar_variables`` adds."""
    check_options(engine, tolerance)
    given = _checked(columns, place)
    first, particle = _distinct([values for name, values in given.items() if name not in _OF_VIEW])
    views = np.column_stack([given[name] for name in _OF_VIEW])
    nine, error, solver = np.empty((len(particle), 9)), np.empty(len(first)), np.empty(len(first), object)
    by_particle, start, done = np.argsort(particle, kind="stable"), 0, [0]

    def tick(count: int) -> None:
        done.append(count)
        if progress is not None:
            progress(sum(done), len(first))

    try:
        bodies = _bodies({name: values[first] for name, values in given.items()})
        for start in range(0, len(first), CHUNK):
            chunk = slice(start, start + CHUNK)
            series, error[chunk], solver[chunk] = amplitudes(bodies[chunk], engine, tolerance, tick)
            rows = by_particle[slice(*np.searchsorted(particle, (start, start + CHUNK), sorter=by_particle))]
            nine[rows] = _row_moments(angular_products(series), particle[rows] - start, views[rows])
            done[:] = [sum(done)]
    except ParticleError as fault:
        row = int(first[start + fault.position])
        raise type(fault)(f"{place(row, None)}: {fault}", row) from None
    found = as_echo(given["wavelength_mm"], nine)
    results = {name: getattr(found, name) for name in VARIABLES}
    return pd.DataFrame({**results, "error": error[particle], "solver": solver[particle]})


def _row_moments(products: Floats, particle: Indices, views: Floats) -> Floats:
    """The moments of rows that each pair one of the particles with a view (mean, std, elevation)."""
    out, nodes = np.empty((len(views), 9)), products.shape[-1]
    for start in range(0, len(views), CHUNK):
        rows = slice(start, start + CHUNK)
        first, view = _distinct(list(views[rows].T))
        weights = gaussian_weights(*views[rows][first].T, nodes - 1)
        used = products[:, particle[rows][0] : particle[rows][-1] + 1]
        which = particle[rows] - particle[rows][0]
        if used.shape[1] * len(first) <= 8 * len(view):  # most particles are seen in most views
            every = used.reshape(-1, nodes) @ weights.reshape(-1, nodes).T
            means = every.reshape(8, -1, len(first), 3)[:, which, view].transpose(0, 2, 1)
        else:
            means = np.einsum("prj,rmj->pmr", used[:, which], weights[view])
        out[rows] = moments(means)
    return out
