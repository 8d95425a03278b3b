"""Fields get the names and attributes that xradar gives them, so that outputs look familiar."""

from collections.abc import Container, Mapping

from xradar.model import sweep_vars_mapping

#: xradar calls these linear, as ODIM's text does, but files hold dBZ.
_ALIKE = {"TH": "DBTH", "TV": "DBTV"}


def field_name(own: str, usual: Mapping[str, str], taken: Container[str]) -> str:
    """The usual name, unless another field has it already."""
    name = usual.get(own, own)
    return own if name in taken else name


def field_attrs(name: str, own: str = "") -> dict[str, str]:
    """``own`` is the name in the file, by which ``--field`` finds the field too."""
    known = sweep_vars_mapping.get(_ALIKE.get(name, name), {})
    attrs = {key: known[key] for key in ("standard_name", "long_name", "units") if key in known}
    return attrs | ({"original_name": own} if own not in ("", name) else {})
