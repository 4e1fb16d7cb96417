"""How far do the Danish capitals move from seed to seed, and does the reported error say so?

Run `python benchmarks/seeds.py`.
"""

import argparse
import warnings

import numpy as np

import tailfit as tf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=30)
    seeds, claims = range(parser.parse_args().seeds), tf.load_dataset("danish_fire")
    warnings.simplefilter("ignore", tf.TailfitWarning)
    for projection in ("forecast", "mean"):
        rows = []
        for seed in seeds:
            fit = tf.fit(claims, loading=0.2, interest=0.03, projection=projection, seed=seed)
            tables = [fit.capital(horizon=years) for years in (1, np.inf)]
            rows.append([[k["predictive"][0], *k.attrs["monte_carlo_error"]] for k in tables])
        for name, (values, errors) in zip(
            ("one year", "ever"), np.moveaxis(rows, 0, -1), strict=True
        ):
            print(
                f"{projection}, {name}: mean {values.mean():,.0f}; standard deviation "
                f"{values.std(ddof=1) / values.mean():.1%}; median reported error "
                f"{np.median(errors / values):.1%}",
                flush=True,
            )


if __name__ == "__main__":
    main()
