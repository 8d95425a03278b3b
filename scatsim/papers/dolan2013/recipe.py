"""The paper's recipe, widened by the single stones of Fig. 4 and by other readings of its classes.

Equal particles share one solve whichever class they are in, so the additions cost little.
"""

import tomllib
from collections.abc import Callable
from functools import cache
from typing import Any

import pandas as pd

import scatsim
from scatsim.recipes import Recipe
from scatsim.recipes.reading import recipe_path

WAVELENGTHS = {"S": 110.0, "C": 55.0}
STONES = "single_stones"

Population = dict[str, Any]


def _listed(value: Any) -> list[Any]:
    return value if isinstance(value, list) else [value]


def _cut_canting(name: str, population: Population) -> list[Population]:
    return [
        population | {"canting": std, "canting_limit": min(2 * std, 90)}
        for std in _listed(population["canting"])
    ]


def _planar(name: str, population: Population) -> list[Population]:
    return [population | {"orientation": "planar"}]


def _ray_water(name: str, population: Population) -> list[Population]:
    return [population | {"water_model": "ray"}] if name in ("rain", "big_drops") else []


def _eq9_hail(name: str, population: Population) -> list[Population]:
    if name != "hail":
        return []
    return [population | {"distribution": {"law": "cheng_english", "d0": population["distribution"]["d0"]}}]


def _wet_graupel(name: str, population: Population) -> list[Population]:
    wet = {"temperature": 5, "water_fraction": 0.3, "mixing": "water_in_ice"}
    return [population, population | wet] if name == "high_density_graupel" else []


def _oblate_graupel(name: str, population: Population) -> list[Population]:
    if "graupel" not in name:
        return []
    return [population | {"shape": [ratio for ratio in population["shape"] if ratio < 1]}]


def _coated_hail(name: str, population: Population) -> list[Population]:
    return [population] if name == "hail" and population.keys() & {"coat", "coat_fraction"} else []


#: Each reading turns a population of a class into others; a class left with none is not read so.
READINGS: dict[str, Callable[[str, Population], list[Population]]] = {
    "Canting cut at 2σ and 90°": _cut_canting,
    "Canting in the plane of polarisation": _planar,
    "Ray's water": _ray_water,
    "Sizes by Eq. 9": _eq9_hail,
    "Also with 30% water at 5 °C": _wet_graupel,
    "Oblate shapes only": _oblate_graupel,
    "Coated stones only": _coated_hail,
}


def _published() -> dict[str, Any]:
    content = tomllib.loads(recipe_path("dolan2013").read_text(encoding="utf-8"))
    del content["format_version"]
    return content


def _stones(hail: dict[str, Any]) -> dict[str, Any]:
    (coated,) = (population for population in hail["populations"] if "coat" in population)
    single = {"law": "monodisperse", "diameter": list(range(5, 51)), "concentration": 1}
    return hail | {"populations": [coated | {"distribution": single}]}


def reading_class(name: str, reading: str) -> str:
    return f"{name}_reading{list(READINGS).index(reading)}"


def _reread(classes: dict[str, Any]) -> dict[str, Any]:
    reread = {}
    for reading, change in READINGS.items():
        for name, own in classes.items():
            changed = [new for population in own["populations"] for new in change(name, population)]
            numbered = [population | {"name": f"part {number}"} for number, population in enumerate(changed)]
            if numbered:
                reread[reading_class(name, reading)] = own | {"populations": numbered}
    return reread


@cache
def populations(band: str) -> pd.DataFrame:
    """At C band every class, reading and single stone; at S band the stones alone."""
    content = _published()
    classes = {STONES: _stones(content["classes"]["hail"])}
    if band == "C":
        classes |= content["classes"] | _reread(content["classes"])
    recipe = Recipe.model_validate(content | {"name": "dolan2013", "classes": classes})
    return scatsim.simulate(WAVELENGTHS[band], recipe=recipe)
