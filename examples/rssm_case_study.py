"""The loss ratio case study in section 9 of Korn (2018): three segments of two sub-segments each.

python examples/rssm_case_study.py

The paper's data were drawn without a seed, so these are drawn afresh from its model.
"""

import numpy as np
import pandas as pd

from capecod.rssm import Factor, Walk, fit

YEARS, PREMIUM = np.arange(1, 11), 1000
TO_ULTIMATE = 3 ** (0.65 ** (10 - YEARS))


def simulate(seed):
    draws = np.random.default_rng(seed)

    def walk(spread, correlation=0.2):
        shocks = draws.normal(0, spread, len(YEARS))
        later = correlation * shocks[:-1] + np.sqrt(1 - correlation**2) * shocks[1:]
        return np.append(shocks[0], later).cumsum()

    book, parts = np.log(0.7) + walk(0.2), []
    for segment in "ABC":
        shared = book + draws.normal(0, 0.1) + walk(0.15)
        for number in (1, 2):
            truth = np.exp(shared + draws.normal(0, 0.1) + walk(0.1))
            columns = {
                "segment": segment,
                "subsegment": f"{segment}{number}",
                "year": YEARS,
                "truth": truth,
                "chain_ladder": truth * np.exp(draws.normal(0, 0.2 * TO_ULTIMATE)),
                "used_premium": PREMIUM / TO_ULTIMATE,
            }
            parts.append(pd.DataFrame(columns))
    return pd.concat(parts, ignore_index=True)


def main():
    data = simulate(seed=1112)
    walk, segment, subsegment = Walk("year"), Factor("segment"), Factor("subsegment")
    model = fit(
        data,
        "chain_ladder",
        [segment, subsegment, walk, segment * walk, subsegment * walk],
        weights="used_premium",
        variance_power=1.9,
        momentum=[0, 0.1, 0.2, 0.3],
    )
    for momentum, error in model.errors.items():
        chosen = " (chosen)" if momentum == model.momentum else ""
        print(f"Momentum {momentum}: held-out deviance {error:.4f}{chosen}")
    print(f"Penalty {model.penalty:.5f}; at an end of its path: {model.path_end or 'no'}")

    next_year = data[data.year == 10][["segment", "subsegment"]].assign(year=11)
    both = pd.concat([data, next_year], ignore_index=True)
    table = both.assign(fitted=model.predict(both)).pivot(
        index="year", columns="subsegment", values="fitted"
    )
    print(f"\nFitted loss ratios, and the forecast for year 11\n{table.round(3)}\n")

    sums = data.assign(losses=data.chain_ladder * data.used_premium).groupby("subsegment")
    methods = {
        "Chain ladder": data.chain_ladder,
        "Cape Cod": sums.losses.transform("sum") / sums.used_premium.transform("sum"),
        "RSSM": model.predict(data),
    }
    for name, ratios in methods.items():
        print(f"{name}: RMSE {np.sqrt(np.mean((ratios - data.truth) ** 2)):.3f}")


if __name__ == "__main__":
    main()
