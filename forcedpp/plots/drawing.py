"""Draw from one results file: a named diagram, or whatever suits the file."""

import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from forcedpp.errors import InputError, Place
from forcedpp.plots.catalogue import analysis_for, diagram_named
from forcedpp.plots.checking import checked, refuse_unknown
from forcedpp.plots.colours import Colours
from forcedpp.plots.diagram import Diagram
from forcedpp.plots.layout import Layout, has_unit
from forcedpp.plots.natural import kept_apart, natural_stacks, other_diagrams, with_companions
from forcedpp.plots.options import Frame, Options
from forcedpp.plots.output import check_output, write
from forcedpp.plots.picture import Layer, Picture, contents_of
from forcedpp.plots.static.composing import compose
from forcedpp.plots.static.own_axes import draw_on, remember
from forcedpp.results.arrays import members
from forcedpp.results.comparison import model_differences
from forcedpp.results.layout import command_of
from forcedpp.results.mismatches import mismatches
from forcedpp.results.reading import Results

MOST_PICTURES = 16  # of one array


@dataclass(frozen=True)
class Saved:
    """What went into a figure, what else the file offers, and what the user should know."""

    shown: tuple[str, ...]
    others: tuple[str, ...]
    notes: tuple[str, ...]


def draw(results: Results, diagram: str | None = None, axes: Any = None, **options: Any) -> Any:
    """Draw on the given matplotlib axes or on a new figure, and return the (first) axes.

    Given axes take one picture: the named diagram or the first natural one, without strips.
    """
    pictures, layout = pictures_of(results, diagram, options)
    if axes is not None:
        draw_on(axes, pictures[0])
        return axes
    colours = Colours()
    figure = compose(contents_of(pictures, colours), layout)
    remember(figure, colours)
    return figure.axes[0]


def save(
    results: str | os.PathLike[str],
    output: str | os.PathLike[str],
    diagram: str | None = None,
    **options: Any,
) -> Saved:
    """Write a figure of a results file as PNG, PDF or SVG."""
    check_output(Path(output))
    with Results(results) as opened:
        pictures, layout = pictures_of(opened, diagram, options)
        flaws = write(pictures, layout, Path(output))
        partial = [f"{run}. The figure shows what there is so far." for run in _unfinished(opened)]
        stacks = [list(picture.layers) for picture in pictures]
        everything = stacks + [list(strip.layers) for p in pictures for strip in p.strips]
        return Saved(
            tuple(" + ".join(dict.fromkeys(layer.diagram.name for layer in s)) for s in stacks),
            tuple(other_diagrams(opened, everything)),
            (*partial, *mismatches(opened), *kept_apart(stacks), *flaws),
        )


def _unfinished(results: Results) -> tuple[str, ...]:
    analyses = [results[name] for name in results]
    return tuple(f"{a.name} is unfinished ({a.progress})" for a in analyses if not a.complete)


def pictures_of(
    results: Results, diagram: str | None, options: dict[str, Any]
) -> tuple[list[Picture], Layout]:
    """Return the pictures of a named diagram, or the natural ones, with the user's options."""
    # The width of a figure has a unit, and that of a path has none.
    of_diagrams = {k: v for k, v in options.items() if k != "width" or not has_unit(v)}
    if diagram is None:
        stacks = natural_stacks(results)
    else:
        kind = diagram_named(diagram)
        refuse_unknown(options, [*kind.model_fields, *Frame.model_fields, *Layout.model_fields])
        named = checked(kind, of_diagrams)
        stacks = [[Layer(named, analysis_for(named, results))]]
    if not stacks:
        reason = "; ".join(_unfinished(results)) or "`fpp show` says what it holds"
        raise InputError(f"there is nothing to plot in this file: {reason}.", Place(results.name))
    layers = [layer for stack in stacks for layer in stack]
    kinds: list[type[Options]] = [*(type(layer.diagram) for layer in layers), Frame, Layout]
    refuse_unknown(options, (name for kind in kinds for name in kind.model_fields))
    frame = checked(Frame, options)
    # Options decide which companions belong. Those of a named diagram are not meant for them.
    pictures = [
        Picture(_given(with_companions(_given(stack, own)), {} if diagram else own), frame)
        for stack in stacks
        for own in _for_each_element(stack, of_diagrams)
    ]
    first = layers[0].analysis
    pictures = [
        replace(picture, remark=f"another model than that of {command_of(first.name)}")
        if model_differences(first, picture.layers[0].analysis)
        else picture
        for picture in pictures
    ]
    if "width" in of_diagrams and any("width" in kind.model_fields for kind in kinds[:-1]):
        options = options | {"width": None}
    usual = {} if "widths" in options else {"panels_across": 2 if len(pictures) <= 4 else 3}
    return pictures, checked(Layout, usual | options)


def _for_each_element(stack: list[Layer], options: dict[str, Any]) -> list[dict[str, Any]]:
    """Return the options of each picture: an array as `state` gives one for each element."""
    analysis, state = stack[0].analysis, options.get("state")
    if not isinstance(state, str) or not any(
        "state" in type(s.diagram).model_fields for s in stack
    ):
        return [options]
    names = members(state, analysis.variables, analysis.indices) or [state]
    if len(names) > MOST_PICTURES:
        cause = (
            f"{state} has {len(names)} elements, and each takes a picture, of which {MOST_PICTURES}"
            f" fit. Choose one, such as {names[0]}, or add their sum to the config's outputs."
        )
        raise InputError(cause, Place(analysis.results.name))
    return [options | {"state": name} for name in names]


def _given(stack: list[Layer], options: dict[str, Any]) -> list[Layer]:
    return [Layer(_with(layer.diagram, options), layer.analysis) for layer in stack]


def _with(diagram: Diagram, options: dict[str, Any]) -> Diagram:
    given = {name: getattr(diagram, name) for name in diagram.model_fields_set}
    return checked(type(diagram), given | options)
