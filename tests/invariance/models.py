"""Twenty-three models in their natural units, each with a window of two parameters."""

import math
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Specimen:
    kind: str
    equations: dict
    start: dict
    parameters: dict
    window: dict
    period: str | None = None
    define: dict = field(default_factory=dict)
    turns: dict = field(default_factory=dict)  # of the angles, which the toolkit is not told
    events: list = field(default_factory=list)
    data: dict = field(default_factory=dict)
    outputs: dict = field(default_factory=dict)
    invasion: dict = field(default_factory=dict)


def season(length):
    return f"cos(2*pi*t/{length})"


MODELS = {
    "bazykin": Specimen(
        "flow",
        {"x": "x - eaten - 0.01*x^2", "y": "eaten - y - delta*y^2"},
        {"x": 2, "y": 1},
        {},
        {"alpha": (0, 1.1), "delta": (0, 0.8)},
        define={"eaten": "x*y/(1 + alpha*x)"},
    ),
    "brusselator": Specimen(
        "flow",
        {"X": "0.4 + X^2*Y - 2.2*X + a*cos(omega*t)", "Y": "1.2*X - X^2*Y"},
        {"X": 0.5, "Y": 2.5},
        {},
        {"omega": (0.2, 1.3), "a": (0, 0.2)},
        "2*pi/omega",
    ),
    "chemostat": Specimen(
        "flow",
        {
            "S": "D*(115*(1 + eps*sin(2*pi*t/T)) - S) - uptake*H/0.4",
            "H": "uptake*H - D*H - grazing*P/0.6",
            "P": "grazing*P - D*P",
        },
        {"S": 50, "H": 10, "P": 10},
        {"D": 0.1},
        {"T": (10, 120), "eps": (0, 1)},
        "T",
        {"uptake": "0.5*S/(8 + S)", "grazing": "0.2*H/(9 + H)"},
    ),
    "circle": Specimen(
        "map",
        {"theta": "mod(theta + Omega - K/(2*pi)*sin(2*pi*theta), 1)"},
        {"theta": 0.2},
        {},
        {"Omega": (0, 1), "K": (0, 2)},
        turns={"theta": 1},
    ),
    "competition": Specimen(
        "flow",
        {
            "N1": "3*N1*(1 - (N1 + a12*N2)/(1000*(1 + swing)))",
            "N2": "2*N2*(1 - (N2 + a21*N1)/(800*(1 - swing)))",
        },
        {"N1": 100, "N2": 100},
        {},
        {"a12": (0, 2), "a21": (0, 2)},
        "1",
        {"swing": "0.6*sin(2*pi*t)"},
    ),
    "duffing": Specimen(
        "flow",
        {"x": "v", "v": "x - x^3 - 0.25*v + F*cos(omega*t)"},
        {"x": 1, "v": 0},
        {},
        {"omega": (0.6, 1.8), "F": (0, 0.5)},
        "2*pi/omega",
    ),
    "goodwin": Specimen(
        "flow",
        {
            "X": "0.7/(1 + Z^4) - loss(X) + if(mod(t, T) < T/2, L, 0)",
            "Y": "0.7*X - loss(Y)",
            "Z": "0.7*Y - loss(Z)",
        },
        {"X": 0.1, "Y": 0.3, "Z": 2},
        {},
        {"T": (10, 52), "L": (0, 0.05)},
        "T",
        {"loss(u)": "0.35*u/(1 + u)"},
    ),
    "hastings": Specimen(
        "flow",
        {
            "x": "x*(1 + eps*sin(2*pi*t/20) - x) - first",
            "y": "first - second - 0.4*y",
            "z": "second - 0.01*z",
        },
        {"x": 0.8, "y": 0.2, "z": 8},
        {},
        {"eps": (0, 0.8), "b1": (1.5, 3)},
        "20",
        {"first": "5*x*y/(1 + b1*x)", "second": "0.1*y*z/(1 + 2*y)"},
    ),
    "hunted": Specimen(
        "map",
        {"N": "N*exp(r*quality - N/1000)"},
        {"N": 500},
        {},
        {"r": (0.2, 3), "h": (0, 0.8)},
        "4",
        events=[{"at": 1, "set": {"N": "(1 - h)*N"}}],
        data={"quality": {"values": [1.2, 0.9, 0.5, 0.8], "interpolate": "hold"}},
        outputs={"crowding": "N/(1000*quality)", "grazing": {"total": "quality*N"}},
        invasion={"states": ["N"]},
    ),
    "impact": Specimen(
        "flow",
        {"x": "v", "v": "A*cos(omega*t) - 0.1*v - x"},
        {"x": 0, "v": 0},
        {},
        {"omega": (1.6, 3), "A": (1, 5)},
        "2*pi/omega",
        events=[{"when": "x > 0.5", "set": {"v": "-0.8*v"}}],
        outputs={"energy": "(x^2 + v^2)/2", "work": {"total": "A*cos(omega*t)*v"}},
    ),
    "lpa": Specimen(
        "map",
        {
            "L": "6.598*A*exp(-0.01209*L - 0.01155*A)",
            "P": "0.7945*L",
            "A": "P*exp(-cpa*A) + A*(1 - mua)",
        },
        {"L": 250, "P": 5, "A": 100},
        {},
        {"cpa": (0, 1), "mua": (0, 1)},
    ),
    "mathieu": Specimen(
        "flow",
        {"x": "v", "v": "-0.1*v - (delta + eps*cos(t))*x"},
        {"x": 1, "v": 0},
        {},
        {"delta": (-0.5, 3), "eps": (0, 2.5)},
        "2*pi",
    ),
    "neuron": Specimen(
        "flow",
        {"V": "(drive - w - (V + 65))/20", "w": "-w/100"},
        {"V": -65, "w": 1},
        {},
        {"I": (12, 30), "A": (2, 12)},
        "50",
        {"drive": "I + A*stimulus"},
        events=[{"when": "V > -50", "set": {"V": "-65", "w": "w + 2"}}],
        data={
            "stimulus": {"times": [0, 8, 21, 40], "values": [0, 1, 0, -1], "interpolate": "linear"}
        },
        outputs={"current": "drive - w", "adaptation": {"total": "w"}},
    ),
    "pendulum": Specimen(
        "flow",
        {"theta": "v", "v": "-0.1*v - (1 + p*cos(omega*t))*sin(theta)"},
        {"theta": 0.5, "v": 0},
        {},
        {"omega": (0.8, 3), "p": (0, 2)},
        "2*pi/omega",
        turns={"theta": 2 * math.pi},
    ),
    "plankton": Specimen(
        "flow",
        {
            "A": "0.5*A*(light - A/10) - grazed + 0.01*(10*light - A)",
            "Z": "0.6*grazed - light*Z*(0.15 + F*Z/(Z^2 + 0.25))",
        },
        {"A": 1, "Z": 1},
        {},
        {"F": (0, 0.4), "eps": (0, 0.8)},
        "365",
        {"light": f"(1 - eps*{season(365)})/(1 + eps)", "grazed": "0.4*light*Z*A/(A + 0.6)"},
    ),
    "ricker2": Specimen(
        "map",
        {"N": "N*exp(r*(1 - N/(1000*(1 + eps*cos(pi*t)))))"},
        {"N": 500},
        {},
        {"r": (0.5, 3.5), "eps": (0, 0.6)},
        "2",
    ),
    "seir": Specimen(
        "flow",
        {"S": "mu*(1 - S) - new", "E": "new - (mu + 35.842)*E", "I": "35.842*E - (mu + 100)*I"},
        {"S": 0.06, "E": 0.001, "I": 0.001},
        {"mu": 0.02},
        {"delta": (0, 0.6), "beta0": (200, 6000)},
        "1",
        {"new": f"beta0*(1 + delta*{season(1)})*S*I"},
    ),
    "sirs": Specimen(
        "flow",
        {"S": "(N - S - I)/1460 - new", "I": "new - I/7.3"},
        {"S": 50000, "I": 1000},
        {"N": 5e5},
        {"beta1": (0, 0.3), "R0": (0.5, 16)},
        "365",
        {"new": f"R0/7.3*(1 + beta1*{season(365)})*I*S/N"},
    ),
    "stocked": Specimen(
        "flow",
        {"pest": "0.2*pest*(1 - pest/1000) - eaten", "enemy": "0.3*eaten - 0.08*enemy"},
        {"pest": 300, "enemy": 50},
        {},
        {"R": (10, 300), "day": (1, 29)},
        "30",
        {"eaten": "0.55*pest*enemy/(300 + pest)"},
        events=[
            {"at": 0, "set": {"pest": "0.5*pest", "enemy": "0.9*enemy"}},
            {"at": "day", "set": {"enemy": "enemy + R"}},
        ],
        outputs={"load": "pest + enemy", "damage": {"total": "pest"}},
        invasion={"states": ["pest"]},
    ),
    "termtime": Specimen(
        "flow",
        {"S": "mu*(N - S) - new", "I": "new - (1/13 + mu)*I"},
        {"S": 300000, "I": 1000},
        {"N": 5e6, "mu": 0.02 / 365},
        {"a": (0, 0.4), "R0": (2, 30)},
        "365",
        {
            "day": "mod(t, 365)",
            "away": "day < 6 or 100 < day < 115 or 200 < day < 251 or 300 < day < 307 or day > 356",
            "new": "R0*(1/13 + mu)*(1 + a*if(away, -1, 1))/(1 + a*189/365)*S*I/N",
        },
    ),
    "vaccinated": Specimen(
        "flow",
        {"S": "mu*(N - S) - new", "I": "new - (1/13 + mu)*I"},
        {"S": 300000, "I": 1000},
        {"N": 5e6, "mu": 0.02 / 365},
        {"p": (0, 0.4), "R0": (8, 20)},
        "365",
        {"new": "R0*(1/13 + mu)*contacts*S*I/N"},
        events=[{"at": [100, 280], "set": {"S": "(1 - p/2)*S"}}],
        data={"contacts": {"values": [1.1, 1.08, 1.02, 0.95, 0.88, 0.9, 1, 1.07]}},
        outputs={"per_million": "1e6*I/N", "cases": {"total": "new"}},
        invasion={"states": ["I"], "new_cases": {"I": "new"}},
    ),
    "vdp": Specimen(
        "flow",
        {"x": "v", "v": "(1 - x^2)*v - x + F*cos(omega*t)"},
        {"x": 2, "v": 0},
        {},
        {"omega": (0.25, 3.5), "F": (0, 3)},
        "2*pi/omega",
    ),
    "vole": Specimen(
        "flow",
        {
            "N": "6*N*(summer - N/150) - G*N^2/(N^2 + 225) - 600*N*P/(N + 6)",
            "P": "1.25*P*(summer - 40*P/N)",
        },
        {"N": 50, "P": 0.2},
        {},
        {"G": (0, 120), "e": (0, 2)},
        "1",
        {"summer": "1 - e*sin(2*pi*t)"},
    ),
}
