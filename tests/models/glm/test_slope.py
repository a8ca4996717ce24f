from itertools import product

import numpy as np
import pandas as pd
import pytest
import statsmodels.formula.api as smf

from quadrennium.models import analyse_glm
from quadrennium.models.errors import QuadError
from quadrennium.models.glm.settings import GlmSettings

SLOPE = GlmSettings(age="slope", stepwise=False, base_levels={"sex": "f", "duration": "early"})


def book(tilt, claims=2000):
    """The older lives are at the later durations."""
    cells = pd.DataFrame(product(range(20, 71), "fm", ("early", "late")), columns=["age", "sex", "duration"])
    weight = np.exp(-(((cells["age"] - np.where(cells["duration"] == "late", 49, 43)) / 10) ** 2) / 2)
    cells["expected"] = claims * weight / weight.sum()
    bands = pd.cut(cells["age"], [0, 30, 40, 50, 60, 99]).astype(str)
    return cells.assign(age_band=bands, actual=cells["expected"] * (1 + tilt) ** (cells["age"] - 46))


def of_model(analysis, mart, model="age_slope"):
    return analysis.marts[mart].query("model == @model").set_index("factor")


def test_it_agrees_with_statsmodels():
    cells = book(0.01)
    cells["actual"] = np.random.default_rng(1).poisson(cells["actual"])
    found = analyse_glm(cells, ["age", "sex", "duration"], SLOPE)

    def theirs(terms):
        return smf.poisson(f"actual ~ {terms}", cells, exposure=cells["expected"]).fit(disp=False)

    whole, rows = theirs("age + sex + duration"), of_model(found, "glm_coefficients").query("status == 'estimated'")
    for ours, name in {"age": "age", "sex": "sex[T.m]", "duration": "duration[T.late]"}.items():
        assert rows.loc[ours, ["estimate", "standard_error"]].tolist() == pytest.approx(
            [whole.params[name], whole.bse[name]], abs=1e-6
        )
        without = theirs(" + ".join({"age", "sex", "duration"} - {ours}))
        rise = of_model(found, "glm_deviance").loc[ours]
        assert (rise["deviance_change"], rise["degrees_of_freedom"]) == pytest.approx(
            (2 * (whole.llf - without.llf), 1), abs=1e-4
        )


def test_a_slope_through_the_bands_finds_a_tilt_that_they_miss():
    found = analyse_glm(book(0.006), ["age_band", "sex", "duration"], SLOPE)
    assert of_model(found, "glm_deviance", "main_effects").loc["age_band", "p_value"] > 0.15
    assert of_model(found, "glm_deviance").loc["age", "p_value"] < 0.02
    assert of_model(found, "glm_coefficients").loc["age", "relativity"] == pytest.approx(1.006, abs=2e-4)


def test_a_slope_needs_ages():
    without = analyse_glm(book(0.0), ["sex", "duration"], SLOPE)
    assert set(without.marts["glm_models"]["model"]) == {"main_effects"}
    assert any("no slope by age" in note.message for note in without.notes)
    with pytest.raises(QuadError, match="column `age`"):
        analyse_glm(book(0.0).drop(columns="age"), ["age_band", "sex", "duration"], SLOPE)
