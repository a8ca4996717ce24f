"""Simulated inputs with known truth, for the results and the GLM."""

import numpy as np
import pandas as pd
from support.claimants import claimants
from support.claims import dictionary as dictionary

from quadrennium.models.results.data import ResultsData
from quadrennium.models.results.ratios import MEASURES

CMI_LEVELS = {
    "office": 15,
    "year": 4,
    "benefit_type": 2,
    "sex": 2,
    "smoker": 2,
    "sales_channel": 5,
    "product_type": 6,
    "policy_type": 3,
    "sum_assured_band": 4,
    "commencement_band": 4,
    "age_band": 5,
    "duration_band": 6,
}


def glm_cells(levels, *, rows, claims, seed, effects=None, tie=None):
    """Distinct cells with Poisson claims. Levels are named `sex0`, `sex1`...

    `effects` maps a factor, or a pair, to its multipliers. `tie = (a, b, share)` makes b follow a that often.
    """
    rng = np.random.default_rng(seed)
    codes = {factor: rng.integers(count, size=rows) for factor, count in levels.items()}
    if tie:
        first, second, share = tie
        codes[second] = np.where(rng.random(rows) < share, codes[first] % levels[second], codes[second])
    frame = pd.DataFrame(codes).assign(expected=rng.lognormal(0, 1, rows))
    frame = frame.groupby(list(levels), as_index=False).sum()
    for factor, count in levels.items():
        frame["expected"] *= np.linspace(2, 1, count)[frame[factor]]
    frame["expected"] *= claims / frame["expected"].sum()
    mean = frame["expected"].to_numpy()
    for term, multipliers in (effects or {}).items():
        names = [term] if isinstance(term, str) else term
        mean = mean * np.asarray(multipliers)[tuple(frame[name] for name in names)]
    frame["actual"] = rng.poisson(mean).astype(float)
    for factor, count in levels.items():
        frame[factor] = pd.Categorical.from_codes(frame[factor], [f"{factor}{i}" for i in range(count)], ordered=True)
    return frame


TO_ULTIMATE = {2003: 1.0, 2004: 1.05, 2005: 1.15, 2006: 2.0}
SELECT = np.array([0.6, 0.8, 0.9, 1.0])
CAUSE_SHARES = {"cancer": 0.6, "heart_attack": 0.25, "death": 0.15}
GROUP = ["benefit_type", "sex", "smoker"]
BANDS = ["age_band", "age_band_order", "duration_band", "duration_band_order"]


def table_rate(frame):
    """Smokers have twice the rates, and selection lasts three years."""
    smoking = np.where(frame["smoker"] == "smoker", 2.0, 1.0)
    return 0.001 * 1.08 ** (frame["age"] - 40) * smoking * SELECT[np.minimum(frame["duration"], 3)]


def market(*, seed=1, offices=4, ages=range(30, 60, 5), durations=5, claims=20_000, truth=lambda cells: 0.8):
    """Results inputs whose actual over expected is `truth(cells)`. Every sum assured is 100."""
    rng = np.random.default_rng(seed)
    axes = {
        "office": [f"Office {i}" for i in range(offices)],
        "year": list(TO_ULTIMATE),
        "benefit_type": ["accelerated", "stand_alone"],
        "sex": ["male", "female"],
        "smoker": ["non_smoker", "smoker"],
        "age": list(ages),
        "duration": list(range(durations)),
    }
    fine = pd.MultiIndex.from_product(axes.values(), names=axes).to_frame(index=False)
    fine["age_band_order"] = np.digitize(fine["age"], [31, 41, 51, 61])
    fine["age_band"] = np.array(["up to 30", "31-40", "41-50", "51-60", "61+"])[fine["age_band_order"]]
    fine["duration_band_order"] = np.minimum(fine["duration"], 3)
    fine["duration_band"] = np.array(["0", "1", "2", "3+"])[fine["duration_band_order"]]
    rate, factor = table_rate(fine), fine["year"].map(TO_ULTIMATE)
    years = rng.uniform(1, 2, len(fine))
    years = years * claims / (years * rate).sum()
    fine = fine.assign(life_years=years, census_life_years=years / 1.02, life_years_with_amount=years)
    fine = fine.assign(amount_years=100 * years, census_amount_years=100 * years / 1.02)
    exposure = fine.copy()

    expected, ultimate = years * rate, years * table_rate(fine.assign(duration=3))
    settled, diagnosed = rng.poisson(expected * truth(fine)), rng.poisson(expected * truth(fine) / factor)
    lives = {
        "settled": settled,
        "settled_by_diagnosis": settled,
        "diagnosed": diagnosed,
        "diagnosed_with_ibns": diagnosed * factor,
        "expected_census": expected / 1.02,
        "expected_diagnosed": expected,
        "expected_settled": expected,
    }
    claimed = {
        **{name: 1.0 * values for name, values in lives.items()},
        **{f"{name}_amount": 100.0 * values for name, values in lives.items()},
        "settled_amount_variance": 1e4 * settled,
        "settled_by_diagnosis_amount_variance": 1e4 * settled,
        "diagnosed_with_ibns_variance": diagnosed * factor**2,
        "diagnosed_with_ibns_amount_variance": 1e4 * diagnosed * factor**2,
        "ibns_error": diagnosed * (factor - 1) * 0.02,
    }
    fine = fine.assign(**claimed, expected_settled_ultimate=ultimate, expected_diagnosed_ultimate=ultimate)
    keys = ["office", "year", *GROUP]
    cells = fine.groupby([*keys, *BANDS], as_index=False)[list(MEASURES)].sum()
    channel = rng.integers(2, size=len(fine))
    cut = fine.assign(factor="sales_channel", level=np.array(["ifa", "direct"])[channel], level_order=channel)
    by_table = pd.concat(
        cells[[*keys, *BANDS]].join(cells[list(claimed)] * share).assign(table_name="Test", is_basis=True, cause=cause)
        for cause, share in {"all": 1.0, **CAUSE_SHARES}.items()
    )
    causes = by_table[by_table["cause"] != "all"]
    causes = causes.groupby([*keys, *BANDS[:2], "cause"], as_index=False)[
        ["settled", "settled_amount", "diagnosed_with_ibns"]
    ].sum()
    site = pd.Series(np.where(causes["sex"] == "female", "breast", "bowel")).where(causes["cause"] == "cancer")
    observed = fine.assign(claims=fine["diagnosed"], observable_life_years=years / factor)
    notified = cells.groupby(keys, as_index=False)["settled"].sum()
    for name in ("notified", "settled_with_notification", "settled_with_delay", "with_notification_delay"):
        notified[name] = notified["settled"]
    rates = exposure.loc[exposure["duration"] <= 3, [*GROUP, "age", "duration"]].drop_duplicates()
    offs = exposure.groupby(["office", "year", "duration"], as_index=False).agg(in_force=("life_years", "sum"))
    return ResultsData(
        table_name="Test",
        first_year=2003,
        last_year=2006,
        cells=cells,
        cuts=cut.groupby([*keys, "factor", "level", "level_order"], as_index=False)[list(MEASURES)].sum(),
        exposure=exposure,
        observed=observed.groupby([*GROUP, "age", "duration"], as_index=False)[
            ["claims", "observable_life_years"]
        ].sum(),
        by_table=by_table,
        causes=causes.assign(cancer_site=site),
        notified=notified.assign(
            notification_delay_days=60 * notified["settled"], settlement_delay_days=170 * notified["settled"]
        ),
        off_rates=offs.assign(offs=0.09 * offs["in_force"]),
        exits=offs.assign(offs=0.09 * offs["in_force"], product_type="level_term", exit_reason=None).assign(
            duration_band=offs["duration"].astype(str), duration_band_order=offs["duration"]
        ),
        claims=pd.concat(claimants(seed, 50).assign(office=office) for office in axes["office"]),
        unsettled=pd.DataFrame(
            {"basis": ["ibns", "ibnr"], "measure": "lives", "year": 2006, "reserve": [100.0, 40.0], "ultimate": 500.0}
        ),
        basis_rates=rates.assign(rate=table_rate(rates)),
        comparisons={"Abroad": pd.DataFrame({"sex": ["male", "female"], "actual": [40, 60], "expected": [100, 100]})},
    )
