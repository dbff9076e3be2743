"""Picks the switching variables among all those of a solution."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from acverify.errors import InputError, nearest
from acverify.formats.reading import Reading
from acverify.formats.switching.result import Switching
from acverify.formats.switching.rows import Key
from acverify.formats.switching.statuses import Statuses, from_statuses
from acverify.formats.switching.values import bit, is_fraction, is_status
from acverify.model.network import Network
from acverify.model.references import shown
from acverify.phrases import excerpt, listed

_INDEXED = re.compile(r"(.*[^][()]|)[\[(]++([^][()]++)[])]++")
_LONGEST_NAME = 255


@dataclass(frozen=True)
class Solution:
    """Each variable's name and value. If `sparse`, the zeros are left out."""

    values: Sequence[tuple[str, str]]
    sparse: bool = False


def family_and_key(name: str) -> tuple[str, Key]:
    """z[12], z(12), z_12 and z12 are all 12 of z. A name with no index has an empty key."""
    name = name[:_LONGEST_NAME]
    if name.endswith(("]", ")")) and (match := _INDEXED.fullmatch(re.sub(r"[])][\[(]", ",", name))):
        numbers = re.fullmatch(r"[\d\s,_'\"]+", match[2])
        parts = re.findall(r"\d+", match[2]) if numbers else match[2].split(",")
        return match[1].rstrip("_"), tuple(part.strip(" '\"") for part in parts)
    family = name.rstrip("0123456789_")
    return family.rstrip(" .#"), tuple(re.findall(r"\d+", name[len(family) :]))


def families(names: Sequence[str]) -> dict[str, dict[int, Key]]:
    """Of each family, the key at each of its positions among the names."""
    found: dict[str, dict[int, Key]] = defaultdict(dict)
    for position, (family, key) in enumerate(map(family_and_key, names)):
        if key:
            found[family][position] = key
    return dict(found)


def from_solution(network: Network, solution: Solution, reading: Reading) -> Switching:
    names = [name for name, _ in solution.values]
    indexed = families(names)
    cells = {family: [solution.values[at][1] for at in keys] for family, keys in indexed.items()}
    family = chosen_family(cells, len(network.branches), reading.variable)
    positions = list(indexed[family])
    statuses = Statuses(
        cells[family],
        lambda index: excerpt(names[positions[index]]),
        family,
        list(indexed[family].values()),
        solution.sparse,
    )
    result = from_statuses(network, statuses, reading).found_in(f"variable {excerpt(family)}")
    return result.noting(*other_binaries(cells, family))


def chosen_family(cells: Mapping[str, Sequence[str]], branches: int, variable: str | None) -> str:
    """The one asked for; or the only binary one; or the only one that looks like a topology."""
    if variable is not None:
        return named_choice(variable, list(cells), "variable")
    binary = [family for family, values in cells.items() if all(map(is_status, values))]
    if len(binary) > 1:
        likely = [family for family in binary if _looks_switched(cells[family], branches)]
        binary = likely if len(likely) == 1 else binary
    relaxed = (family for family, values in cells.items() if mostly_statuses(values))
    if len(found := binary or list(relaxed)) == 1:
        return found[0]
    if found:
        raise InputError(f"the statuses could be {_some(found)}. Choose one with --variable.")
    raise InputError(
        f"no indexed variable is 0 or 1 throughout (found: {_some(list(cells)) or 'none'}). "
        "Give --variable. Write the model with its names: in Pyomo, symbolic_solver_labels=True."
    )


def mostly_statuses(values: Sequence[str]) -> bool:
    """Such a family is read, so that its relaxed or faulty values are named."""
    return 2 * sum(map(is_fraction, values)) > len(values)


def _looks_switched(values: Sequence[str], branches: int) -> bool:
    ones = sum(bit(value) is True for value in values)
    return len(values) % max(branches, 1) == 0 and len(values) / 2 < ones < len(values)


def named_choice(wanted: str, names: Sequence[str], option: str) -> str:
    """The name that the option gives, in any letter case if that leaves one."""
    alike = [name for name in names if name.lower() == wanted.lower()]
    if wanted in names or len(alike) == 1:
        return wanted if wanted in names else alike[0]
    hint = nearest(wanted, names[:1000]) or f" It has {_some(names) or 'none'}."
    raise InputError(f"--{option}: there is no {shown(wanted)} in it.{hint}")


def other_binaries(cells: Mapping[str, Sequence[str]], chosen: str) -> list[str]:
    others = [
        family
        for family, values in cells.items()
        if family != chosen and all(map(is_status, values)) and any(map(bit, values))
    ]
    note = (
        f"Only {chosen} is read, and not {_some(others)}. "
        "Units that the solve left off must be listed as generators_off in a topology.json."
    )
    return [note] if others else []


def _some(names: Sequence[str]) -> str:
    return listed((excerpt(name) or "(unnamed)" for name in names), 12)
