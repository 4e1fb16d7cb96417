"""Does the default capital hold on books that drift? Run `make books`: 75 minutes on two cores.

The quantity is the predictive 99.5% quantile of next year's total claims.
"""

import warnings
import zlib
from pathlib import Path

import _books
import _files
import _study
import numpy as np
import pandas as pd

import tailfit as tf

LEVEL = 0.995
PARTS: dict[str, dict[str, _books.Book] | dict[str, _files.File]] = {
    "chosen": _books.CHOSEN,
    "held_out": _books.HELD_OUT,
    "chosen_files": _files.CHOSEN,
    "held_out_files": _files.HELD_OUT,
}
BOOKS = {name: book for part in PARTS.values() for name, book in part.items()}


def one_sample(job: tuple[str, int]) -> dict[str, object]:
    """The true probability of exceeding the figure, and the figure over the true one."""
    name, seed = job
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", tf.TailfitWarning)
        claims, truth = BOOKS[name].drawn(np.random.default_rng([zlib.crc32(name.encode()), seed]))
        fit = _study.quick_fit(claims, seed)
        total = float(fit.next_year(LEVEL, "total", tolerance=1e-2).loc[0, "predictive"])
        exceeded, ratio = truth.survival(total), total / truth.quantile(LEVEL, total)
    warned = any(each.notice.code == "levels.incomplete" for each in fit.warnings)
    return {"book": name, "seed": seed, "exceeded": exceeded, "ratio": ratio, "warned": int(warned)}


def row(name: str, samples: pd.DataFrame) -> list[str]:
    """A cell of the study, with a miss in bold."""
    book, exceeded, ratio = BOOKS[name], 100 * samples["exceeded"], samples["ratio"].median()
    low, high = (0, 1.5) if isinstance(book, _books.Book) and book.delay else (0.1, 0.8)
    most = np.inf if book.rate < 100 else 1.2 if book.steady else 1.25
    if isinstance(book, _files.File) and book.storms:
        high, most = 1.2, 1.6

    def marked(text: str, met: bool) -> str:
        return text if met else f"**{text}**"

    return [
        name,
        str(len(samples)),
        marked(f"{exceeded.mean():.2f} ({exceeded.sem():.2f})", low <= exceeded.mean() <= high),
        marked(f"{ratio:.3f}", ratio <= most) + " †" * (book.rate < 100),
        f"{100 * samples['warned'].mean():.0f}",
    ]


def main() -> None:
    given = _study.options(__doc__, 200)
    jobs = [(name, seed) for seed in range(given.samples) for name in BOOKS]
    cells = dict(list(_study.samples(one_sample, jobs, given).groupby("book")))
    header = ["Book", "Samples", "Exceeded, %", "Over the truth", "Told of late reports, %"]
    tables = {
        key: _study.markdown(header, [row(name, cells[name]) for name in names], left=1)
        for key, names in PARTS.items()
    }
    page = Path(__file__).with_name("books.md").read_text(encoding="utf-8").format(**tables)
    (given.out / "README.md").write_text(page, encoding="utf-8")


if __name__ == "__main__":
    main()
