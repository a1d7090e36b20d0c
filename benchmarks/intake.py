"""Messy input against clean input: CPU time to read the same synthetic book, the best of two runs.

Clean: UTF-8, commas, our own headings, plain numbers. Messy: Windows-1252, semicolons, titles, German
headings, `CHF 1'234.50`, percent signs with decimal commas, dates, sectors in two spellings, a subtotal and
an empty row after every 10,000 loans, a total and a footnote.
"""

import sys
import time
from datetime import date, timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from cockpit.core.book import Book
from cockpit.core.parameters import Parameters
from cockpit.intake.book.reading import read_book

AS_OF = date(2025, 12, 31)
SECTORS = ("Bau", "Gastgewerbe", "Immobilien", "Handel", "Nahrungsmittel", "Uhren", "Öl und Gas")
BLOCK = 10_000
TARGET = 3
Loan = tuple[int, str, float, float, float, int]


def loans(count: int) -> list[Loan]:
    rng = np.random.default_rng(1)
    columns = (
        np.arange(count),
        rng.choice(SECTORS, count),
        rng.lognormal(12, 1.5, count).round(2),
        rng.uniform(0.0003, 0.1, count).round(5),
        rng.uniform(0.1, 0.9, count).round(2),
        rng.integers(30, 7000, count),
    )
    return list(zip(*(column.tolist() for column in columns), strict=True))


def write_clean(path: Path, book: list[Loan]) -> None:
    with path.open("w", encoding="utf-8") as file:
        file.write("client,transaction,sector,exposure,pd,lgd,maturity\n")
        file.writelines(
            f"{number:08},L{number},{sector},{amount},{pd},{lgd},{days / 365.25:.4f}\n"
            for number, sector, amount, pd, lgd, days in book
        )


def write_messy(path: Path, book: list[Loan]) -> None:
    def francs(amount: float) -> str:
        return f"CHF {amount:,.2f}".replace(",", "'")

    def line(number: int, sector: str, amount: float, pd: float, lgd: float, days: int) -> str:
        rates = f"{pd:.3%};{100 * lgd:.0f}".replace(".", ",")
        sector = sector if number % 5 else f"{sector.lower()} "
        return f"{number:08};L{number};{sector};{francs(amount)};{rates};{AS_OF + timedelta(days):%d.%m.%Y}\n"

    with path.open("w", encoding="cp1252", newline="\r\n") as file:
        file.write(f"Kreditportfolio\nStichtag {AS_OF:%d.%m.%Y}\n\n")
        file.write("Kunden-Nr.;Konto-Nr.;Branche;Engagement;PD;LGD in %;Fälligkeit\n")
        for start in range(0, len(book), BLOCK):
            block = book[start : start + BLOCK]
            file.writelines(line(*loan) for loan in block)
            file.write(f"Zwischensumme;;;{francs(sum(loan[2] for loan in block))};;;\n\n")
        file.write(f"Total;;;{francs(sum(loan[2] for loan in book))};;;\n\nSynthetische Daten\n")


def timed(path: Path) -> tuple[float, Book]:
    seconds = []
    for _ in range(2):
        start = time.process_time()
        book = read_book(path, Parameters())
        seconds.append(time.process_time() - start)
    return min(seconds), book


def main(count: int = 1_000_000) -> None:
    with TemporaryDirectory() as folder:
        book, paths = loans(count), [Path(folder) / name for name in ("clean.csv", "messy.csv")]
        write_clean(paths[0], book)
        write_messy(paths[1], book)
        del book
        (clean_seconds, clean), (messy_seconds, messy) = map(timed, paths)
    same = ["client", "transaction", "sector", "exposure", "pd", "lgd"]
    assert clean.loans[same].equals(messy.loans[same])
    assert np.allclose(clean.loans["maturity"], messy.loans["maturity"], rtol=0, atol=1e-4)
    print(
        f"{count:,} rows, the same book from both: clean {clean_seconds:.2f} s, messy {messy_seconds:.2f} s"
    )
    print(f"messy / clean: {messy_seconds / clean_seconds:.2f} (target: at most {TARGET})")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
