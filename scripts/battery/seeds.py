"""Which family a seed picks, and the model that it draws."""

from collections.abc import Callable

from scripts.battery.draw import Draw
from scripts.battery.families import SMOOTH, Dice
from scripts.battery.pulsed_families import PULSED

Family = Callable[[Dice], Draw]

# The smooth families take the seeds below this in turn, and the pulsed ones those from it on.
FIRST_PULSED = 10000


def name_of(family: Family) -> str:
    return family.__name__.replace("_", "-")


FAMILIES: dict[str, Family] = {name_of(family): family for family in (*SMOOTH, *PULSED)}


def family_of(seed: int) -> str:
    group = SMOOTH if seed < FIRST_PULSED else PULSED
    return name_of(group[seed % len(group)])


def drawn(seed: int) -> Draw:
    return FAMILIES[family_of(seed)](Dice(seed))
