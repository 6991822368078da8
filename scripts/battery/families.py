"""The families of smooth models. Each draws its parameters, units and window with dice.

The text of a family's equations is the same in every draw, so it is compiled once.
"""

import numpy as np

from scripts.battery.draw import Draw, Model


def typed(value: float) -> float:
    """Round to three digits, as a user would type the number."""
    return float(f"{value:.3g}")


class Dice:
    def __init__(self, seed: int) -> None:
        self.random = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return typed(self.random.uniform(low, high))

    def among(self, *values: float) -> float:
        return float(self.random.choice(values))

    def year(self) -> float:
        """Return the length of a year in years, weeks or days."""
        return self.among(1, 52, 365)

    def people(self) -> float:
        """Return the size of a population, which is 1 if the states are shares of it."""
        return self.among(1, 1e5, 5e5, 3.3e6, 5e7)

    def biomass(self) -> float:
        return self.among(1, 10, 150, 2000)


TRANSMISSION = "R0*(gamma + mu)*(1 + eps*cos(2*pi*t/T))"
SEASON = "eps*sin(2*pi*t/T)"

SIR = Model(
    "flow",
    {"S": "mu*(N - S) - beta*S*I/N", "I": "beta*S*I/N - (gamma + mu)*I"},
    {"beta": TRANSMISSION},
    period="T",
    species=(("I",),),
)


def sir(dice: Dice) -> Draw:
    year, people = dice.year(), dice.people()
    rates = {"mu": dice.between(0.012, 0.04), "gamma": 365 / dice.between(8, 22)}
    return Draw(
        SIR,
        {name: typed(rate / year) for name, rate in rates.items()} | {"N": people, "T": year},
        {"S": typed(0.08 * people), "I": typed(3e-4 * people)},
        {
            "eps": (0, dice.between(0.15, 0.4)),
            "R0": (dice.among(0.5, 2, 5, 8), dice.between(16, 30)),
        },
    )


SIR_CONSERVED = Model(
    "flow",
    {
        "S": "mu*(S + I + R) - mu*S - beta*S*I/N",
        "I": "beta*S*I/N - (gamma + mu)*I",
        "R": "gamma*I - mu*R",
    },
    {"beta": TRANSMISSION},
    period="T",
    species=(("I",),),
    conserved={"R": "N - S - I"},
)


def sir_conserved(dice: Dice) -> Draw:
    draw = sir(dice)
    recovered = draw.fixed["N"] - sum(draw.start.values())
    return Draw(SIR_CONSERVED, draw.fixed, draw.start | {"R": recovered}, draw.window)


SEIR = Model(
    "flow",
    {
        "S": "mu*(N - S) - beta*S*I/N",
        "E": "beta*S*I/N - (sigma + mu)*E",
        "I": "sigma*E - (gamma + mu)*I",
    },
    {"beta": TRANSMISSION},
    period="T",
    species=(("E", "I"),),
)


def seir(dice: Dice) -> Draw:
    year, people = dice.year(), dice.people()
    rates = {
        "mu": dice.between(0.015, 0.035),
        "sigma": 365 / dice.between(7, 12),
        "gamma": 365 / dice.between(4, 8),
    }
    return Draw(
        SEIR,
        {name: typed(rate / year) for name, rate in rates.items()} | {"N": people, "T": year},
        {"S": typed(0.07 * people), "E": typed(5e-4 * people), "I": typed(3e-4 * people)},
        {"eps": (0, dice.between(0.2, 0.4)), "R0": (dice.among(3, 6, 10), dice.between(18, 32))},
    )


SIRS = Model(
    "flow",
    {"S": "(N - S - I)/L - beta*S*I/N", "I": "beta*S*I/N - I/D"},
    {"beta": "R0/D*(1 + eps*cos(2*pi*t/T))"},
    period="T",
    species=(("I",),),
)


def sirs(dice: Dice) -> Draw:
    year, people = dice.year(), dice.people()
    immune, infectious = dice.between(2, 8) * year, dice.between(5, 12) / 365 * year
    return Draw(
        SIRS,
        {"L": typed(immune), "D": typed(infectious), "N": people, "T": year},
        {"S": typed(0.4 * people), "I": typed(2e-3 * people)},
        {
            "eps": (0, dice.between(0.15, 0.4)),
            "R0": (dice.among(0.8, 1.2, 1.5), dice.between(3, 8)),
        },
    )


ROSS_MACDONALD = Model(
    "flow",
    {"I": "a*b*V*(N - I)/N - r*I", "V": "a*c*(M - V)*I/N - g*V"},
    {"M": "m*N*(1 + eps*cos(2*pi*t/T))"},
    period="T",
    species=(("I", "V"),),
)


def ross_macdonald(dice: Dice) -> Draw:
    """Malaria with no immunity, and a seasonal number of mosquitoes."""
    year, people = dice.year(), dice.people()
    daily = {
        "a": dice.between(0.15, 0.4),
        "r": 1 / dice.between(15, 100),
        "g": dice.between(0.07, 0.15),
    }
    b, c = dice.between(0.1, 0.5), dice.between(0.2, 0.6)
    threshold = daily["r"] * daily["g"] / (daily["a"] ** 2 * b * c)
    return Draw(
        ROSS_MACDONALD,
        {name: typed(rate * 365 / year) for name, rate in daily.items()}
        | {"b": b, "c": c, "N": people, "T": year},
        {"I": typed(0.05 * people), "V": typed(0.05 * threshold * people)},
        {
            "eps": (0, dice.among(0.8, 0.9, 1)),
            "m": (typed(dice.between(0.2, 0.7) * threshold), typed(dice.between(2, 5) * threshold)),
        },
    )


PREDATOR_PREY = Model(
    "flow",
    {
        "x": "r*(1 + on_r*season)*x*(1 - x/(K*(1 + on_K*season))) - a*x*y/(b + x)",
        "y": "e*a*x*y/(b + x) - d*(1 + on_d*season)*y",
    },
    {"season": SEASON},
    period="T",
    species=(("x",), ("y",)),
)


def predator_prey(dice: Dice) -> Draw:
    """The Rosenzweig–MacArthur model, with the season on one of three parameters."""
    year, unit, e = dice.year(), dice.biomass(), dice.among(0.1, 0.3, 1)
    death, forced = dice.between(3, 7) / year, dice.among(0, 1, 2)
    rates = {"r": dice.between(4, 8) / year, "a": dice.between(1.7, 2.4) * death / e, "d": death}
    return Draw(
        PREDATOR_PREY,
        {name: typed(rate) for name, rate in rates.items()}
        | {name: float(i == forced) for i, name in enumerate(["on_r", "on_K", "on_d"])}
        | {"b": typed(0.3 * unit), "e": e, "T": year},
        {"x": typed(0.3 * unit), "y": typed(0.2 * e * unit)},
        {
            "eps": (0, dice.between(0.5, 0.9)),
            "K": (typed(dice.between(0.2, 0.6) * unit), typed(dice.between(1.2, 1.8) * unit)),
        },
    )


FOOD_CHAIN = Model(
    "flow",
    {
        "x": "r*x*(1 + season - x/K) - a1*x*y/(b1 + x)",
        "y": "a1*x*y/(b1 + x) - a2*y*z/(b2 + y) - d1*y",
        "z": "a2*y*z/(b2 + y) - d2*z",
    },
    {"season": SEASON},
    period="T",
    species=(("x",), ("y",), ("z",)),
)


def food_chain(dice: Dice) -> Draw:
    year, unit = dice.year(), dice.biomass()
    r = dice.between(7, 14) / year
    d1, d2 = dice.between(0.3, 0.5) * r, dice.between(0.06, 0.12) * r
    rates = {
        "r": r,
        "d1": d1,
        "d2": d2,
        "a1": dice.between(1.9, 2.4) * d1,
        "a2": dice.between(2.5, 3.5) * d2,
    }
    halves = {"b1": dice.between(0.2, 0.3) * unit, "b2": dice.between(0.4, 0.6) * unit}
    return Draw(
        FOOD_CHAIN,
        {name: typed(value) for name, value in (rates | halves).items()} | {"T": year},
        {"x": typed(0.5 * unit), "y": typed(0.25 * unit), "z": typed(0.3 * unit)},
        {
            "eps": (0, dice.between(0.4, 0.9)),
            "K": (typed(dice.between(0.3, 0.5) * unit), typed(dice.between(0.9, 1.3) * unit)),
        },
    )


FOOD_WEB = Model(
    "flow",
    {
        "x1": "r1*x1*(1 + season - (x1 + alpha*x2)/K) - x1*(feeding1 + p*feeding2)",
        "x2": "r2*x2*(1 + season - (x2 + alpha*x1)/K) - x2*(p*feeding1 + feeding2)",
        "y1": "feeding1*(x1 + p*x2) - d1*y1",
        "y2": "feeding2*(p*x1 + x2) - d2*y2",
    },
    {"season": SEASON, "feeding1": "a*y1/(b + x1 + p*x2)", "feeding2": "a*y2/(b + p*x1 + x2)"},
    period="T",
    species=(("x1",), ("x2",), ("y1",), ("y2",)),
)


def food_web(dice: Dice) -> Draw:
    """Two competing prey, and two predators that each prefer one of them."""
    year, unit = dice.year(), dice.biomass()
    rates = {name: dice.between(4, 7) for name in ("r1", "r2")}
    rates |= {name: dice.between(3, 4.5) for name in ("d1", "d2")} | {"a": dice.between(7, 9)}
    return Draw(
        FOOD_WEB,
        {name: typed(rate / year) for name, rate in rates.items()}
        | {"alpha": dice.between(0.1, 0.5), "p": dice.between(0.05, 0.3)}
        | {"b": typed(0.3 * unit), "T": year},
        {
            "x1": typed(0.3 * unit),
            "x2": typed(0.25 * unit),
            "y1": typed(0.15 * unit),
            "y2": typed(0.1 * unit),
        },
        {
            "eps": (0, dice.between(0.4, 0.8)),
            "K": (typed(dice.between(0.2, 0.45) * unit), typed(dice.between(0.9, 1.3) * unit)),
        },
    )


COMPETITION = Model(
    "flow",
    {
        "N1": "r1*N1*(1 - (N1 + a12*N2)/(K1*(1 + eps*sin(2*pi*t/T))))",
        "N2": "r2*N2*(1 - (N2 + a21*N1)/(K2*(1 + eps*sin(2*pi*(t/T - lag)))))",
    },
    period="T",
    species=(("N1",), ("N2",)),
)


def competition(dice: Dice) -> Draw:
    year, unit = dice.year(), dice.biomass()
    fixed = {name: typed(dice.between(1, 8) / year) for name in ("r1", "r2")}
    fixed |= {name: typed(dice.between(0.8, 1.2) * unit) for name in ("K1", "K2")}
    fixed |= {"lag": dice.between(0.1, 0.5), "T": year}
    start = {"N1": typed(0.3 * unit), "N2": typed(0.2 * unit)}
    window = {"a12": (0.0, dice.between(1.6, 2.5))}
    if dice.among(0, 1):
        fixed["eps"] = dice.between(0.3, 0.8)
        return Draw(COMPETITION, fixed, start, window | {"a21": (0, dice.between(1.6, 2.5))})
    fixed["a21"] = dice.between(0.5, 1.4)
    return Draw(COMPETITION, fixed, start, {"eps": (0, dice.between(0.6, 0.9))} | window)


HOST_PARASITOID = Model(
    "map",
    {"H": "H*exp(r*(1 - H/K) - risk)", "P": "c*H*(1 - exp(-risk))"},
    {"risk": "k*log1p(a*P/k)"},
    species=(("H",), ("P",)),
)


def host_parasitoid(dice: Dice) -> Draw:
    """Ricker hosts, and attacks that are clumped as a negative binomial of index k."""
    capacity, c = dice.among(1, 100, 5000), dice.among(0.5, 1, 2)
    threshold = 1 / (c * capacity)
    return Draw(
        HOST_PARASITOID,
        {"K": capacity, "c": c, "k": dice.among(0.8, 1.5, 3, 10)},
        {"H": typed(0.5 * capacity), "P": typed(0.2 * c * capacity)},
        {
            "r": (dice.between(0.2, 1), dice.between(2.7, 3.4)),
            "a": (typed(dice.between(0.3, 0.9) * threshold), typed(dice.between(3, 7) * threshold)),
        },
    )


FLOUR_BEETLE = Model(
    "map",
    {
        "L": "b*A*exp(-(cel*L + cea*A)/V)",
        "P": "(1 - mul)*L",
        "A": "P*exp(-cpa*A/V) + (1 - mua)*A",
    },
    species=(("L", "P", "A"),),
)


def flour_beetle(dice: Dice) -> Draw:
    """Larvae, pupae and adults, which eat eggs and pupae in a habitat of volume V."""
    volume = dice.among(1, 3, 50)
    fixed = {"cel": dice.between(0.008, 0.016), "cea": dice.between(0.008, 0.014)}
    fixed |= {"mul": dice.between(0.15, 0.5), "V": volume}
    start = {"L": 100 * volume, "P": 50 * volume, "A": 60 * volume}
    window = {"mua": (dice.between(0.05, 0.2), dice.between(0.9, 0.98))}
    if dice.among(0, 1):
        fixed["b"] = dice.between(5, 12)
        return Draw(FLOUR_BEETLE, fixed, start, window | {"cpa": (0, dice.among(0.05, 0.3, 1))})
    fixed["cpa"] = dice.between(0.003, 0.02)
    return Draw(
        FLOUR_BEETLE, fixed, start, window | {"b": (dice.among(0.5, 2), dice.between(12, 25))}
    )


TWO_STAGES = Model(
    "map",
    {
        "J": "s1*(1 - g)*J + f*(1 + eps*cos(2*pi*t/T))*A*exp(-(J + A)/K)",
        "A": "s1*g*J + s2*A",
    },
    period="T",
    species=(("J", "A"),),
)


def two_stages(dice: Dice) -> Draw:
    """Juveniles and adults, whose fecundity falls with crowding and repeats every T steps."""
    capacity = dice.among(1, 100, 5000)
    return Draw(
        TWO_STAGES,
        {"s1": dice.between(0.4, 0.8), "s2": dice.between(0.05, 0.4), "g": dice.between(0.3, 0.95)}
        | {"K": capacity, "T": dice.among(2, 3, 4)},
        {"J": capacity, "A": 0.5 * capacity},
        {"eps": (0, dice.between(0.5, 0.95)), "f": (dice.among(1, 5), dice.between(60, 200))},
    )


DUFFING = Model(
    "flow",
    {"x": "v", "v": "-delta*v - alpha*x - beta*x^3 + F*cos(omega*t)"},
    period="2*pi/omega",
)


def duffing(dice: Dice) -> Draw:
    """A hardening spring or a twin well, of natural frequency `rate` and size `length`."""
    rate, length, twin = dice.among(1, 1, 60), dice.among(1, 1, 0.01), dice.among(0, 1)
    force = dice.between(0.25, 0.45) if twin else dice.between(1, 5)
    fastest = dice.between(1.6, 2.2) if twin else dice.between(2.5, 4)
    return Draw(
        DUFFING,
        {
            "delta": typed(dice.between(0.1, 0.3) * rate),
            "alpha": (-1 if twin else 1) * rate**2,
            "beta": typed((rate / length) ** 2),
        },
        {"x": length, "v": 0},
        {
            "omega": (typed(dice.between(0.6, 0.9) * rate), typed(fastest * rate)),
            "F": (0, typed(force * length * rate**2)),
        },
        sizes={"v": length * rate},
    )


VAN_DER_POL = Model(
    "flow",
    {"x": "v", "v": "mu*(1 - x^2)*v - x + F*cos(omega*t)"},
    period="2*pi/omega",
)


def van_der_pol(dice: Dice) -> Draw:
    return Draw(
        VAN_DER_POL,
        {"mu": dice.between(0.3, 2)},
        {"x": 2, "v": 0},
        {
            "omega": (dice.between(0.45, 0.8), dice.between(1.5, 3.6)),
            "F": (0, dice.between(1, 3)),
        },
        sizes={"v": 2},
    )


PENDULUM = Model(
    "flow",
    {"theta": "v", "v": "-c*v - g/l*((1 + pivot*drive)*sin(theta) - (1 - pivot)*drive)"},
    {"drive": "A*cos(omega*t)"},
    period="2*pi/omega",
    angles=("theta",),
)


def pendulum(dice: Dice) -> Draw:
    """A pendulum that is driven by a torque, or by a pivot that moves up and down."""
    length, pivot = dice.among(9.81, 1, 0.25), dice.among(0, 1)
    rate = (9.81 / length) ** 0.5
    damping = dice.between(0.1, 0.25) if pivot else dice.between(0.3, 0.6)
    slowest = dice.between(1.2, 1.6) if pivot else dice.between(0.5, 0.65)
    fastest = dice.between(2.4, 3) if pivot else dice.between(0.9, 1.3)
    return Draw(
        PENDULUM,
        {"c": typed(damping * rate), "g": 9.81, "l": length, "pivot": pivot},
        {"theta": 0.5, "v": 0},
        {"omega": (typed(slowest * rate), typed(fastest * rate)), "A": (0, dice.between(1.2, 1.8))},
        sizes={"theta": 1.5, "v": 1.5 * rate},
    )


SMOOTH = (
    sir,
    sir_conserved,
    seir,
    sirs,
    ross_macdonald,
    predator_prey,
    food_chain,
    food_web,
    competition,
    host_parasitoid,
    flour_beetle,
    two_stages,
    duffing,
    van_der_pol,
    pendulum,
)
