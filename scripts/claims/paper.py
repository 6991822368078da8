"""A paper, and the checks of its claims."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

from scripts.claims.runs import Runs
from scripts.claims.verdicts import Finding, Missing, Verdict

Check = Callable[[Runs], Finding]
Claim = tuple[str, str, Check]  # the claim in our words, the paper's value, and the check


class Claims(list[Claim]):
    """The claims on one topic, in the order of the page."""

    def add(self, words: str, theirs: str = "") -> Callable[[Check], Check]:
        def enter(check: Check) -> Check:
            self.append((words, theirs, check))
            return check

        return enter


@dataclass(frozen=True)
class Paper:
    title: str
    preface: str
    claims: Sequence[Claim]
    # Statements of our own, each with what it explains. They are checked, but not counted.
    explanations: Sequence[Claim] = ()

    def checked(self, runs: Runs) -> Iterator[list[str]]:
        for words, theirs, check in (*self.claims, *self.explanations):
            try:
                finding = check(runs)
            except Missing as lack:
                finding = Finding(str(lack), Verdict.UNDECIDED)
            yield [words, theirs, finding.ours, finding.verdict]
