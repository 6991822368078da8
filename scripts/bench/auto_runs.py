"""AUTO-07p on Rinaldi's mechanism (v): its program, and the runs that draw the panel.

AUTO takes no time in the equations, so the forcing is an appended oscillator. The populations are
in logarithms and the Jacobian is analytic, which is AUTO at its fastest. Each start and each stop
below was chosen from the finished picture.
"""

import os
import resource
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

LIBRARY = Path(os.environ.get("AUTO_DIR", "/usr/lib/auto-07p")) / "lib"

SOURCE = """
subroutine func(ndim, u, icp, par, ijac, f, dfdu, dfdp)
  implicit none
  integer, intent(in) :: ndim, icp(*), ijac
  double precision, intent(in) :: u(ndim), par(*)
  double precision, intent(out) :: f(ndim)
  double precision, intent(inout) :: dfdu(ndim, ndim), dfdp(ndim, *)
  double precision, parameter :: w = 8*atan(1d0)
  double precision :: x, y, s, c, g, by_b(2)
  x = exp(u(1)); y = exp(u(2)); s = u(3); c = u(4)
  g = 1/(par(2)*(1 + par(1)*s) + x)
  f = [w*(1 - x - 2*y*g), w*(2*x*g - 1), s + w*c - s*(s*s + c*c), c - w*s - c*(s*s + c*c)]
  if (ijac == 0) return
  by_b = 2*w*g*g*[y, -x]
  dfdu = 0
  dfdu(1:2, 1) = x*([-w, 2*w*g] + by_b)
  dfdu(1, 2) = -2*w*y*g
  dfdu(1:2, 3) = by_b*par(1)*par(2)
  dfdu(3, 3:4) = [1 - 3*s*s - c*c, w - 2*s*c]
  dfdu(4, 3:4) = [-w - 2*s*c, 1 - s*s - 3*c*c]
  if (ijac == 1) return
  dfdp(:, 1:2) = 0
  dfdp(1:2, 1) = by_b*par(2)*s
  dfdp(1:2, 2) = by_b*(1 + par(1)*s)
end
subroutine stpnt(ndim, u, par, t)
  implicit none
  integer, intent(in) :: ndim
  double precision, intent(inout) :: u(ndim), par(*)
  double precision, intent(in) :: t
  double precision, parameter :: w = 8*atan(1d0), b = 0.38d0
  par(1) = 0; par(2) = b; par(11) = 1
  u = [log(b), log(b*(1 - b)), sin(w*t), cos(w*t)]
end
""" + "".join(f"subroutine {name}\nend\n" for name in ("bcnd", "icnd", "fopt", "pvls"))

CONSTANTS: dict[str, Any] = {
    "NDIM": 4,
    "IPS": 2,
    "ILP": 1,
    "ISP": 2,
    "ISW": 1,
    "JAC": 1,
    "NCOL": 4,
    "IAD": 3,
    "NMX": 1000,
    "NPR": 1000,
    "IID": 0,
    "ITMX": 8,
    "ITNW": 7,
    "NWTN": 3,
    "IADS": 1,
    "EPSL": 1e-7,
    "EPSU": 1e-7,
    "EPSS": 1e-5,
    "DS": 0.01,
    "DSMIN": 1e-6,
    "DSMAX": 0.05,
    "THL": {11: 0.0},
}
EPS, B, PERIOD = 1, 2, 11
FOLD, FLIP, TORUS, MARK = 5, 7, 8, -4  # AUTO's codes for the types of points


@dataclass(frozen=True)
class Run:
    seconds: float
    rows: np.ndarray  # of fort.7: branch, point, type, label, the first parameter, ...
    solutions: bytes

    def label(self, kind: int, number: int = 0) -> int:
        return int(self.rows[self.rows[:, 2] == kind, 3][number])


@dataclass(frozen=True)
class Traced:
    seconds: float  # of the two runs along the curve
    start_seconds: float
    places: np.ndarray


def is_installed() -> bool:
    return (LIBRARY / "main.o").exists() and shutil.which("gfortran") is not None


class Auto:
    """`intervals` is the number of mesh intervals to a forcing period."""

    def __init__(self, folder: Path, intervals: int) -> None:
        self.folder, self.intervals = folder, intervals
        (folder / "model.f90").write_text(SOURCE)
        objects = sorted(map(str, LIBRARY.glob("*.o")))
        command = ["gfortran", "-O2", "-fopenmp", "model.f90", *objects, "-o", "model"]
        subprocess.run(command, cwd=folder, check=True)

    def run(self, start: Run | None, label: int, period: int, **changes: Any) -> Run:
        constants = CONSTANTS | {"IRS": label, "NTST": self.intervals * period} | changes
        text = "".join(f"{name} = {value}\n" for name, value in constants.items())
        (self.folder / "fort.2").write_text(text)
        (self.folder / "fort.3").write_bytes(start.solutions if start else b"")
        before = _children_seconds()
        subprocess.run(
            ["./model"],
            cwd=self.folder,
            check=True,
            capture_output=True,
            env=os.environ | {"OMP_NUM_THREADS": "1"},
        )
        seconds = _children_seconds() - before
        lines = [line.split() for line in (self.folder / "fort.7").read_text().splitlines()]
        rows = np.array([line for line in lines if line and line[0] != "0"], float)
        return Run(seconds, rows, (self.folder / "fort.8").read_bytes())

    def curve(self, start: Run, kind: int, period: int, step: float, stops: dict) -> Traced:
        """Follow the curve through the first point of a kind in `start`, both ways."""
        settings = {"ICP": [EPS, B, PERIOD], "ISW": 2, "ILP": 0}
        first = self.run(start, start.label(kind), period, **settings)
        last = int(first.rows[-1, 3])
        both = [
            self.run(first, last, period, **settings, DS=sign * step / 5, DSMAX=step, UZSTOP=stops)
            for sign in (1, -1)
        ]
        # The columns after the first parameter are the norm and the four maxima.
        places = np.concatenate([run.rows[1:, [4, 10]] for run in both])
        return Traced(sum(run.seconds for run in both), first.seconds, places)

    def panel(self) -> tuple[dict[str, Traced], float]:
        """Return the curves of periods 1 and 2, and the time of the runs that find their starts."""
        rightwards, downwards = {"ICP": [EPS, PERIOD]}, {"ICP": [B, PERIOD], "DS": -0.01}
        single = self.run(None, 0, 1, **rightwards, UZR={EPS: 0.15}, UZSTOP={EPS: 0.35})
        to_h1 = self.run(single, single.label(MARK), 1, **downwards, UZSTOP={B: 0.32})
        marks = {"UZR": {EPS: 0.28}, "UZSTOP": {EPS: 0.66}}
        double = self.run(single, single.label(FLIP), 2, **rightwards, ISW=-1, **marks)
        to_t2 = self.run(double, double.label(MARK, -2), 2, **downwards, STOP=["LP1"])
        to_h2 = self.run(double, double.label(MARK, -1), 2, **downwards, STOP=["TR1"])
        edges = {EPS: [0.002, 0.98]}
        curves = {
            "f1": self.curve(single, FLIP, 1, 0.02, edges),
            "h1": self.curve(to_h1, TORUS, 1, 0.02, {EPS: [0.002, 0.335]}),
            "f2": self.curve(double, FLIP, 2, 0.03, edges),
            "t2 to B": self.curve(double, FOLD, 2, 0.03, {EPS: [0.002, 0.318]}),
            "t2": self.curve(to_t2, FOLD, 2, 0.03, edges),
            "h2": self.curve(to_h2, TORUS, 2, 0.04, {EPS: [0.607, 0.741]}),
        }
        return curves, sum(run.seconds for run in (single, to_h1, double, to_t2, to_h2))


def _children_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
