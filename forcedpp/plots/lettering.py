"""Maths in labels: what stands between dollar signs, and the names of states and parameters."""

import re
import unicodedata

from matplotlib.mathtext import MathTextParser

from forcedpp.config.spelling import quoted
from forcedpp.results.arrays import parts_of

GREEK = (
    "alpha", "beta", "gamma", "delta", "epsilon", "zeta", "eta", "theta", "iota", "kappa", "lambda",
    "mu", "nu", "xi", "pi", "rho", "sigma", "tau", "upsilon", "phi", "chi", "psi", "omega",
    "Gamma", "Delta", "Theta", "Lambda", "Xi", "Pi", "Sigma", "Phi", "Psi", "Omega",
)  # fmt: skip
_NAME = re.compile(rf"({'|'.join(GREEK)}|[^\W\d_])(?:(\d+)|_([^\W_]+))?")


def typeset(name: str) -> str:
    """Return a name such as `beta0` or `x_max` as maths. A word such as `prey` stays as it is."""
    if ", " in name:
        return ", ".join(map(typeset, name.split(", ")))
    family, subscripts, rest = parts_of(name)
    if subscripts and not rest and (head := typeset(family)).startswith("$"):
        if "_" in head or not "".join(subscripts).isascii():
            return f"{head}[{','.join(subscripts)}]"
        words = ",".join(subscripts).replace("_", r"\_")
        return rf"{head[:-1]}_{{\mathrm{{{words}}}}}$"
    match = _NAME.fullmatch(name)
    if match is None:
        return name.replace("$", r"\$")
    letter, index = match[1], match[2] or match[3]
    if len(letter) == 1 and not unicodedata.name(letter).startswith(("LATIN", "GREEK")):
        return name
    letter = "\\varepsilon" if letter == "epsilon" else "\\" * (len(letter) > 1) + letter
    if index is None:
        return f"${letter}$"
    index = f"\\{index}" if index in GREEK else index if len(index) == 1 else rf"\mathrm{{{index}}}"
    return f"${letter}_{{{index}}}$"


def fault_in(text: str) -> str | None:
    """Return why the maths in a text can't be set, or None if it can."""
    if len(re.findall(r"(?<!\\)\$", text)) % 2:
        return f"the maths in {quoted(text)} has no closing $. For a dollar sign, write \\$"
    for line in text.splitlines():
        try:
            if "$" in line:
                MathTextParser("path").parse(line)
        except (ValueError, RecursionError) as error:
            reason = str(error).strip().splitlines()[-1].split("Exception: ")[-1]
            reason = re.split(r", found |\s+\(at char", reason)[0]
            reason = "something is missing" if reason.startswith("Expected {") else reason
            return f"the maths in {quoted(text)} can't be read: {reason[:1].lower()}{reason[1:]}"
    return None
