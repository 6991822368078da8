"""What becomes of an XPPAUT file in which something does not repeat, unless a time is given."""

from forcedpp.config.document import Document
from forcedpp.config.periodicity import NotPeriodic
from forcedpp.config.statement import Statement


def make_do(document: Document, statement: Statement, fault: NotPeriodic) -> None:
    """Leave out an `aux` that is at fault, or else ask for a plain run of the file's own length.

    Such an `aux` is common, as the time in other units is, and says nothing against the model.
    """
    name = next((n for n, formula in statement.outputs.items() if formula is fault.formula), None)
    if name is None:
        document.data["simulate"] = (document.data.get("simulate") or {}) | {"time": document.time}
        remark = f"So `fpp simulate` makes a plain run of the file's total, {document.time:.10g}."
        document.notes.append(f"{fault.headline} {remark}")
    elif document.has("outputs", name):  # the config's own
        raise fault.refusal() from None
    else:
        del document.data["model"]["outputs"][name]
        place = document.key_place("model", "outputs", name)
        document.notes.append(
            f"{place.file}:{place.line}: aux {name} is left out, since it depends on t and does not"
            " repeat with the model. A plain run, with simulate.time, has it."
        )
