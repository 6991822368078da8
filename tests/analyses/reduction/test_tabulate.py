import pytest

LOGISTIC = """
model: logistic
vary:
  x: {from: 0.1, to: 0.4, points: 4}
  r: {values: [2, 3.5]}
tabulate: {iterates: [1, 3], schwarzian: true, expressions: {slope: r*(1 - 2*x)}}
"""


def test_iterates_formulas_and_schwarzian_of_the_logistic_map(fpp, exported):
    fpp("tabulate", config=LOGISTIC)
    table = exported("tabulate")
    x, r = table["x"], table["r"]
    images = [x]
    for _ in range(3):
        images.append(r * images[-1] * (1 - images[-1]))
    assert table["x_iterate_1"] == pytest.approx(images[1])
    assert table["x_iterate_3"] == pytest.approx(images[3])
    assert table["slope"] == pytest.approx(r * (1 - 2 * x))
    assert table["schwarzian"] == pytest.approx(-6 / (1 - 2 * x) ** 2)


@pytest.mark.parametrize(("model", "value"), [("supercritical", -4), ("subcritical", 2)])
def test_the_schwarzians_of_allwrights_maps(fpp, exported, model, value):
    config = f"model: neubert-kot-{model}\nparameters: {{r: 1}}\nvary: {{x: {{values: [1, 2]}}}}"
    fpp("tabulate --set tabulate.schwarzian=true", config=config)
    assert exported("tabulate")["schwarzian"][0] == pytest.approx(value)


def test_undefined_values_are_counted(fpp):
    done = fpp("tabulate --set tabulate.expressions.slope=sqrt(x-0.25)", config=LOGISTIC)
    assert "At 4 of them a value is undefined" in done.out


@pytest.mark.parametrize(
    ("config", "message"),
    [
        ("model: logistic", "nothing to tabulate over"),
        (LOGISTIC.replace("slope", "r"), "config.yaml:6: 'r' is varied"),
        (LOGISTIC.replace("r*(1", "rr*(1"), "unknown name 'rr'"),
        ("model: henon\nvary: {x: {values: [0, 1]}}\ntabulate: {schwarzian: true}", "one state"),
    ],
)
def test_bad_settings_are_refused(fpp, config, message):
    assert message in fpp("tabulate", config=config, status=2).err


def test_a_delayed_map_is_tabulated_from_a_steady_past(fpp, exported):
    config = "model: {kind: map, equations: {x: '2*x*(1 - delay(x, 1))'}}\n"
    config += "vary: {x: {values: [0.1, 0.3]}}\ntabulate: {iterates: [2]}"
    assert "  x_iterate_2 at 2 points" in fpp("tabulate", config=config).out
    table = exported("tabulate")
    assert table["x_iterate_2"] == pytest.approx(4 * table["x"] * (1 - table["x"]) ** 2)
