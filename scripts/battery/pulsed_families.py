"""The families of flows with pulses. A window may vary a pulse's size, time or interval."""

from dataclasses import replace
from math import exp

from scripts.battery.draw import Draw, Model, Pulse
from scripts.battery.families import PREDATOR_PREY, SIR, Dice, predator_prey, sir, typed

PULSE_VACCINATION = replace(SIR, pulses=(Pulse("day", {"S": "(1 - p)*S"}),))


def pulse_vaccination(dice: Dice) -> Draw:
    """A yearly campaign against a seasonal disease, or one every T against a steady one."""
    draw = sir(dice)
    year, strength = draw.fixed["T"], dice.between(10, 18)
    fixed = draw.fixed | {"R0": strength}
    if dice.among(0, 1):
        fixed["day"] = typed(dice.between(0.05, 0.95) * year)
        window = {"eps": draw.window["eps"], "p": (0, dice.between(0.4, 0.7))}
    else:
        del fixed["T"]
        fixed |= {"day": 0, "eps": 0}
        window = {"T": (year, typed(dice.between(3, 5) * year)), "p": (0, dice.between(0.6, 0.9))}
    return Draw(PULSE_VACCINATION, fixed, draw.start, window)


PULSED_HARVEST = replace(
    PREDATOR_PREY,
    pulses=(Pulse("day", {"x": "(1 - on_x*E)*x", "y": "(1 - (1 - on_x)*E)*y"}),),
)


def pulsed_harvest(dice: Dice) -> Draw:
    """A share of the prey or of the predators is taken on one day of a seasonal year."""
    draw = predator_prey(dice)
    year, (poor, rich) = draw.fixed["T"], draw.window["K"]
    fixed = draw.fixed | {"on_x": dice.among(0, 1), "eps": dice.between(0.1, 0.5)}
    window = {"E": (0.0, dice.between(0.7, 0.95))}
    if dice.among(0, 1):
        fixed["day"] = typed(dice.between(0.05, 0.95) * year)
        return Draw(PULSED_HARVEST, fixed, draw.start, window | {"K": (poor, rich)})
    fixed["K"] = typed(dice.between(0.6, 0.9) * rich)
    return Draw(PULSED_HARVEST, fixed, draw.start, window | {"day": (0, year)})


PEST_CONTROL = Model(
    "flow",
    {"x": "r*x*(1 - x/K) - a*x*y/(b + x)", "y": "e*a*x*y/(b + x) - d*y"},
    period="T",
    species=(("x",),),
    pulses=(Pulse("0", {"x": "(1 - p)*x", "y": "(1 - q)*y"}), Pulse("lag*T", {"y": "y + R"})),
)


def pest_control(dice: Dice) -> Draw:
    """A spray kills pests and enemies, and enemies are released later, so they can't die out."""
    day, unit, e = dice.among(1, 1 / 7), dice.biomass(), dice.among(0.1, 0.3, 1)
    r, d, interval = dice.between(0.15, 0.3), dice.between(0.05, 0.12), dice.between(20, 45)
    a, b = dice.between(1.8, 2.6) * d / e, 0.3 * unit
    fixed = {name: typed(rate / day) for name, rate in {"r": r, "a": a, "d": d}.items()}
    fixed |= {"b": typed(b), "K": typed(dice.between(0.8, 1.4) * unit), "e": e}
    fixed |= {"q": dice.between(0, 0.3), "lag": dice.between(0.05, 0.5)}
    # About this release keeps the pest out with no spray.
    enough = r * b * d * interval / a
    window = {"R": (typed(dice.among(0.01, 0.1) * enough), typed(dice.between(1.1, 1.5) * enough))}
    start = {"x": typed(b), "y": typed(r * b / a)}
    if dice.among(0, 1):
        fixed["T"] = typed(interval * day)
        return Draw(PEST_CONTROL, fixed, start, window | {"p": (0, dice.between(0.7, 0.95))})
    fixed["p"] = dice.between(0.2, 0.8)
    intervals = typed(0.4 * interval * day), typed(1.5 * interval * day)
    return Draw(PEST_CONTROL, fixed, start, window | {"T": intervals})


BIRTH_PULSE = Model(
    "flow",
    {"J": "-(dJ + m)*J", "A": "m*J - dA*A"},
    period="T",
    species=(("J", "A"),),
    pulses=(Pulse("0", {"J": "J + b*A*exp(-(J + A)/K)"}), Pulse("day", {"A": "(1 - E)*A"})),
)


def birth_pulse(dice: Dice) -> Draw:
    """Juveniles are born at the year's start, fewer in a crowd, and adults are hunted later."""
    year, capacity = dice.year(), dice.among(1, 100, 5000)
    rates = {"dJ": dice.between(0.5, 1.5), "dA": dice.between(0.6, 1.5), "m": dice.between(0.8, 4)}
    fixed = {name: typed(rate / year) for name, rate in rates.items()} | {"K": capacity, "T": year}
    start = {"J": capacity, "A": 0.5 * capacity}
    window = {"b": (dice.among(0.5, 2), typed(dice.between(60, 200) * exp(rates["dJ"])))}
    if dice.among(0, 1):
        fixed["day"] = typed(dice.between(0.3, 0.9) * year)
        return Draw(BIRTH_PULSE, fixed, start, window | {"E": (0, dice.between(0.7, 0.95))})
    fixed["E"] = dice.between(0.4, 0.9)
    return Draw(BIRTH_PULSE, fixed, start, window | {"day": (typed(0.1 * year), typed(0.9 * year))})


PULSED = (pulse_vaccination, pulsed_harvest, pest_control, birth_pulse)
