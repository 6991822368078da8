"""Names to which XPPAUT gives an old or another value than a formula plainly means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from forcedpp.config.xppaut.declarations import Declaration, OdeFile, Role

_PASSES = 3  # over the `!` lines, before XPPAUT starts a run


@dataclass(frozen=True)
class Uses:
    """What each formula that the model needs refers to, by the formula's name."""

    direct: dict[str, Sequence[Declaration]]
    timed: set[str]  # the formulas that hold t

    def reach(self, user: Declaration, *through: Role) -> list[Declaration]:
        """Return what a formula uses, also by way of declarations with these roles."""
        found = {id(used): used for used in self.direct.get(user.name.text, ())}
        queue = list(found.values())
        for declared in queue:
            if declared.role in through:
                fresh = {id(d): d for d in self.direct[declared.name.text] if id(d) not in found}
                found |= fresh
                queue += fresh.values()
        return queue

    def changes(self, declared: Declaration) -> bool:
        under = [declared, *self.reach(declared, "function", "fixed")]
        return any(part.role == "state" or part.name.text in self.timed for part in under)


def check_bindings(ode: OdeFile, uses: Uses) -> None:
    _check_fixed(ode, uses)
    _check_derived(ode, uses)
    _check_arguments(ode, uses)
    for table in ode.having("table"):
        if table.name.text in uses.direct and uses.changes(table):
            cause = "a table whose formula reads a state, or t through another name,"
            raise table.value.mistake(f"{cause} is not supported.")


def _check_fixed(ode: OdeFile, uses: Uses) -> None:
    """Tell of a fixed quantity that uses a later one: XPPAUT takes that one's old value."""
    done: set[str] = set()
    is_told = False
    for declared in ode.having("fixed"):
        done.add(name := declared.name.text)
        for later in uses.reach(declared, "function"):
            if later.role == "fixed" and later.name.text not in done:
                remark = (
                    f"'{name}' uses '{later.name.text}' before its line, so XPPAUT takes"
                    " the value from the step before"
                )
                if ode.kind == "map" and uses.changes(later):
                    raise declared.value.mistake(f"{remark}. Put the lines in order.")
                if not is_told:
                    ode.notes.add(declared.name, f"{remark}; here it is current.")
                is_told = True


def _check_derived(ode: OdeFile, uses: Uses) -> None:
    """Tell of a `!` parameter that XPPAUT works out too early."""
    derived = ode.having("derived")
    needs = {
        declared.name.text: [
            used.name.text
            for used in uses.reach(declared, "function")
            if used.role in ("derived", "fixed")
        ]
        for declared in derived
    }
    known: set[str] = set()
    for name, needed in [*needs.items()] * _PASSES:
        if known.issuperset(needed):
            known.add(name)
    if early := next((declared for declared in derived if declared.name.text not in known), None):
        name = early.name.text
        remark = f"XPPAUT works out '{name}' before what it uses has its value. Here it is current."
        ode.notes.add(early.name, remark)


def _check_arguments(ode: OdeFile, uses: Uses) -> None:
    """Tell of an argument that XPPAUT loses, and then takes for the model's name."""
    for function in ode.having("function"):
        mentioned = re.findall(r"\w+", function.value.text.lower())
        for argument in function.spaced if function.name.text in uses.direct else ():
            folded = argument.lower()
            if folded in mentioned and (folded in ode.names or folded in ("t", "pi")):
                remark = f"XPPAUT takes the model's own '{argument}' in this function, because of"
                remark += " the space beside the argument. Here it is the argument."
                ode.notes.add(function.name, remark)
