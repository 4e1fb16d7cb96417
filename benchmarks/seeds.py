"""How far do the capitals move from seed to seed, and does the reported error say so?

Run `python benchmarks/seeds.py`.
"""

import argparse
import warnings

import numpy as np

import tailfit as tf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds, danish = range(parser.parse_args().seeds), tf.load_dataset("danish_fire")
    warnings.simplefilter("ignore", tf.TailfitWarning)
    immature = tf.load_dataset("simulated_insurer", segment="Line", select="Liability")
    cases = {
        "Danish": (danish, "forecast", (1, np.inf)),
        "Danish, the mean level": (danish, "mean", (1, np.inf)),
        "Open claims": (immature, "forecast", (1,)),
    }
    for case, (claims, projection, horizons) in cases.items():
        rows = []
        for seed in seeds:
            fit = tf.fit(claims, loading=0.2, interest=0.03, projection=projection, seed=seed)
            tables = [fit.capital(horizon=years) for years in horizons]
            rows.append([[k["predictive"][0], *k.attrs["monte_carlo_error"]] for k in tables])
        for years, (values, errors) in zip(horizons, np.moveaxis(rows, 0, -1), strict=True):
            print(
                f"{case}, horizon {years}: mean {values.mean():,.0f}; standard deviation "
                f"{values.std(ddof=1) / values.mean():.1%}; median reported error "
                f"{np.median(errors / values):.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
