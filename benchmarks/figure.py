"""One measured figure, and how a benchmark hands it to the table of `make bench`."""

import json
import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Literal

LEDGER = "BCI_BENCH_LEDGER"  # names the file in which `make bench` gathers the figures
SKIPPED = "Skipped: "  # begins a line of output that says what could not be measured, and why
Signal = Literal["real", "simulated", "none"]


@dataclass(frozen=True)
class Figure:
    what: str
    value: float
    unit: str
    signal: Signal
    at_most: float | None = None
    at_least: float | None = None
    peer: str = ""  # who, and their figure from the same run

    @property
    def measured(self) -> str:
        return amount(self.value, self.unit)

    @property
    def target(self) -> str:
        bounds = (("≥", self.at_least), ("≤", self.at_most))
        return ", ".join(f"{sign} {amount(bound, self.unit)}" for sign, bound in bounds if bound is not None)

    @property
    def met(self) -> bool:
        """NaN meets no target."""
        low_enough = self.at_most is None or self.value <= self.at_most
        return low_enough and (self.at_least is None or self.value >= self.at_least)


def amount(value: float, unit: str = "") -> str:
    number = f"{value:.0f}" if abs(value) >= 1000 else f"{value:.4g}" if abs(value) >= 100 else f"{value:.3g}"
    return f"{number}{unit}" if unit in ("", "%") else f"{number} {unit}"


def report(
    what: str,
    value: float,
    unit: str = "",
    *,
    signal: Signal,
    at_most: float | None = None,
    at_least: float | None = None,
    peer: str = "",
) -> None:
    figure = Figure(what, float(value), unit, signal, at_most, at_least, peer)
    notes = [f"target {figure.target}" if figure.target else "", "" if figure.met else "MISSED", peer]
    print("; ".join(filter(None, [f"{what}: {figure.measured}", *notes])), flush=True)
    if ledger := os.environ.get(LEDGER):
        with Path(ledger).open("a", encoding="utf-8") as file:
            file.write(json.dumps(asdict(figure)) + "\n")


def skip(why: str) -> None:
    print(SKIPPED + why, flush=True)
