"""The key `outputs`: what its names mean, and its mistakes."""

from pathlib import Path

import numpy as np
import pytest

from forcedpp.analyses.phase_space.outputs import output_values
from tests.config.samples import marked

MODEL = """\
model:
  kind: flow
  equations: {x: r*x*(1 - x/K) - catch}
  define: {catch: h*x}
  parameters: {r: 1, K: 10, h: 0.2}
  force: {h: h*(1 + cos(2*pi*t))}
  period: 1
  start: {x: 1}
  data: {rain: {values: [1, 2, 3]}}
"""


def test_outputs_read_each_other_in_any_order_and_may_share_a_defined_name(read):
    entries = "percent: 100*share, share: x/K, catch: {total: catch}, rate: catch, pi: pi"
    entries += ", stock: {total: share}, both: 2*stock - stock/K"
    problem = read(MODEL + f"outputs: {{{entries}}}")
    model = problem.model
    assert [each.name for each in model.outputs if each.is_total] == ["catch", "stock", "both"]
    values = output_values(model, np.array([5.0]), np.array(model.values))
    assert values == pytest.approx([50, 0.5, 2, 2, np.pi, 0.5, 0.95])
    assert "stock = the total of share" in problem.describe()


@pytest.mark.parametrize(
    ("text", "carets", "cause"),
    [
        ("{x: 2*x}", "x", "both a state and an output"),
        ("{h: h}", "h", "both a parameter and an output"),
        ("{rain: x}", "rain", "both a data series and an output"),
        ("{t: x}", "t", "'t' is time"),
        ("{a: b, b: 1 + a}", "a", "depends on itself (a -> b -> a)"),
        ("{share: x/K, b: 2*shar}", "shar", "Did you mean 'share'?"),
        ("{a: {total: x}, b: a*h}", "a", "no value at an instant"),
        ("{a: {total: x}, b: 1/a}", "a", "no value at an instant"),
        ("{a: {total: x}, b: a + 1}", "a", "no value at an instant"),
        ("{a: {total: x}, b: {total: a}}", "a", "no value at an instant"),
        ("{a: {totl: x}}", "{totl: x}", "{total: formula}"),
        ("{a: x*t}", "x*t", "in the output a does not repeat with the period 1"),
        ("{a: x}\nforce: {r: a}", "a", "Outputs are only reported"),
        ("{a: x}\nstart: {a: 1}", "a", "is an output, not a state"),
    ],
)
def test_a_mistake_is_pointed_at(refusal, text, carets, cause):
    error = refusal(f"{MODEL}outputs: {text}")
    assert cause in error.cause and marked(error) == carets


def test_an_unforced_model_has_no_time_for_its_outputs(read, refusal):
    model = "kind: flow\nequations: {x: -x}\nparameters: {e: 0}\noutputs: {y: x + e*sin(t)}"
    assert "there is no period" in refusal(model, "parameters.e=1").cause
    assert read(model).model.is_unforced_flow


def test_the_manuals_example_loads(read):
    page = (Path(__file__).parents[2] / "docs" / "outputs.md").read_text(encoding="utf-8")
    problem = read(page.split("```yaml")[1].partition("```")[0])
    assert [each.is_total for each in problem.model.outputs] == [False, True, True]
