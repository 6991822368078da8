"""Arrays among the names of a results file: picking their elements, and saying them briefly."""

import re
from collections.abc import Collection, Iterable, Sequence
from itertools import groupby, pairwise

from forcedpp.model.elements import LAST, family_of

_COLUMN = re.compile(r"([^\[\]]+?) ?\[([^\[\]]*)\](.*)")  # as I[2], or I[2]_mean
_NUMBERED = re.compile(r"(.+_)([0-9]+)(|_error)")  # as lyapunov_2
_COMMA = re.compile(r",(?![^\[]*\])")
_LISTED = re.compile(r"(.*(?:, | and ))(?:\w+ \S+ of )?")  # as in ", winding 2 of "
_ALL = ("*", ":")
MOST_SPELT = 3  # elements of one array that are all named in a list
MOST_SCALARS = 12  # the same for states that are no array's, and for numbered columns
_LONGEST_ITEM = 60  # characters that a list says of one state


def split_names(text: str) -> list[str]:
    """Split at the commas that are not between subscripts."""
    return [item.strip() for item in _COMMA.split(text)]


def parts_of(name: str) -> tuple[str, list[str], str]:
    """Return the family, the subscripts, and what follows them in a column such as I[2]_mean."""
    found = _COLUMN.fullmatch(name)
    if found is None:
        return name, [], ""
    return found[1], [word.strip() for word in found[2].split(",")], found[3]


def whole_name(name: str) -> str:
    """Return I for I[2], and I_mean for I[2]_mean."""
    family, _, rest = parts_of(name)
    return family + rest


def by_array(names: Iterable[str]) -> dict[str, list[str]]:
    """Return the names under their `whole_name`s, in the order of the first of each."""
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(whole_name(name), []).append(name)
    return groups


def members(wanted: str, names: Sequence[str], indices: Collection[str]) -> list[str]:
    """Return the names that a user means by I, I[i], C[1,j], I[last] or I_mean; none if unknown.

    A number also picks a class that has a name, by its position.
    """
    if wanted in names:
        return [wanted]
    found, asked = by_array(names).get(whole_name(wanted), []), parts_of(wanted)[1]
    subscripts = [parts_of(name)[1] for name in found]
    if not found or (asked and len(asked) != len(subscripts[0])):
        return []
    kept = [True] * len(found)
    for k, word in enumerate(asked):
        labels = list(dict.fromkeys(own[k] for own in subscripts))
        if word in _ALL or word in indices:
            same = asked.index(word) if word in indices else k
            kept = [
                is_in and own[k] == own[same] for is_in, own in zip(kept, subscripts, strict=True)
            ]
            continue
        if word not in labels and not (word.isdigit() and labels[0].isdigit()):
            word = {LAST: labels[-1], **{str(n): x for n, x in enumerate(labels, 1)}}.get(
                word, word
            )
        kept = [is_in and own[k] == word for is_in, own in zip(kept, subscripts, strict=True)]
    return [name for name, is_in in zip(found, kept, strict=True) if is_in]


def condensed(names: Sequence[str]) -> list[str]:
    """Return a table's or a model's names with each long array as one, such as I[1..30]_mean."""
    groups: dict[tuple[str, str], list[str]] = {}
    for name in names:
        family, subscripts, rest = parts_of(name)
        numbered = None if subscripts else _NUMBERED.fullmatch(name)
        groups.setdefault((numbered[1], numbered[3]) if numbered else (family, rest), []).append(
            name
        )
    words = []
    for (family, rest), group in groups.items():
        first, last = parts_of(group[0])[1], parts_of(group[-1])[1]
        if first and len(group) > MOST_SPELT:
            spans = (a if a == b else f"{a}..{b}" for a, b in zip(first, last, strict=True))
            words.append((group[0], f"{family}[{','.join(spans)}]{rest}"))
        elif len(group) > MOST_SCALARS:
            words.append((group[0], f"{group[0]} to {group[-1]}"))
        else:
            words += [(name, name) for name in group]
    order = {name: k for k, name in enumerate(names)}
    return [word for _, word in sorted(words, key=lambda pair: order[pair[0]])]


def shortened(line: str, variables: Sequence[str]) -> str:
    """Return a summary's line without the middle of each long list of successive states."""
    if len(variables) <= MOST_SPELT:
        return line
    order = {name: k for k, name in enumerate(variables)}
    words = re.finditer(r"\w+(?:\[[\w,]+\])?", line)
    named = [word for word in words if word[0] in order]

    def link(pair: tuple[re.Match[str], re.Match[str]]) -> str | None:
        one, other = pair
        between = line[one.end() : other.start()]
        kinds = {family_of(word[0]) if "[" in word[0] else "" for word in pair}
        is_listed = _LISTED.fullmatch(between) and len(between) <= _LONGEST_ITEM
        follows = order[other[0]] == order[one[0]] + 1
        return kinds.pop() if is_listed and follows and len(kinds) == 1 else None

    runs = [(kind, list(pairs)) for kind, pairs in groupby(pairwise(named), link)]
    for kind, pairs in reversed(runs):
        if kind is not None and len(pairs) >= (MOST_SPELT if kind else MOST_SCALARS):
            second, last = (_beginning(line, *pairs[k]) for k in (0, -1))
            line = f"{line[:second]}..., {line[last:]}"
    return line


def _beginning(line: str, before: re.Match[str], name: re.Match[str]) -> int:
    """Return where the item of a list begins that has this name."""
    between = _LISTED.fullmatch(line, before.end(), name.start())
    return between.end(1) if between else name.start()
