# SPDX-License-Identifier: GPL-3.0-or-later
"""Draw the papers' figures again, and measure their claims."""
import argparse
import json
from dataclasses import asdict
from pathlib import Path
from typing import Optional

from ..files import write_csv
from ..papers import PAPERS
from ..papers.figure import Figure, Plot
from ..plots import require_matplotlib, save_figure
from ..simulation import charts, exit_charts
from ..simulation.job import Job
from ..simulation.store import Store
from ..simulation.sweep import sweep
from ..simulation.workers import open_workers
from ..text import printable
from . import options
from .terminal import Progress, say


def configure(parser: argparse.ArgumentParser) -> None:
    listed = "; ".join(
        f"{name} ({paper.citation}, figures {min(paper.figures)} to {max(paper.figures)})"
        for name, paper in PAPERS.items()
    )
    parser.add_argument(
        "figures",
        nargs="*",
        metavar="FIGURE",
        help=f"a paper, or one of its figures as in wang-3 (default: all). The papers: {listed}",
    )
    parser.add_argument("--full", action="store_true", help="many frames, in place of a quick look")
    parser.add_argument(
        "--max-frames",
        type=options.within(1, 10**12),
        metavar="N",
        help="the most frames for a point, to go deeper than --full or to be quicker",
    )
    parser.add_argument(
        "--output",
        type=Path,
        default=Path("ofdmidma-figures"),
        metavar="DIR",
        help="where the figures go, and what a run resumes from (default: %(default)s)",
    )
    options.add_workers(parser)
    options.add_json(parser)


def _chosen(names: list[str]) -> dict[str, Figure]:
    known = {f"{p}-{n}": figure for p in PAPERS for n, figure in PAPERS[p].figures.items()}
    for name in names:
        if name not in known and name not in PAPERS:
            raise ValueError(f"there is no figure '{name}': use {', '.join([*PAPERS, *known])}")
    return {key: known[key] for key in known if not names or {key, key.split("-")[0]} & {*names}}


class _Run:
    def __init__(self, store: Store, full: bool, most: Optional[int]) -> None:
        self._store = store
        self._effort = (full, most)

    def jobs(self, figure: Figure, plot: Plot) -> dict[str, list[Job]]:
        stop = figure.stop(*self._effort)
        return {
            label: [self._store.job(point, stop) for point in points]
            for label, points in plot.curves.items()
        }

    def all_jobs(self, figure: Figure) -> list[Job]:
        return [j for plot in figure.plots for own in self.jobs(figure, plot).values() for j in own]

    def rows(self, figure: Figure, plot: Plot) -> dict[str, list[charts.Row]]:
        return {
            label: [{"curve": label} | asdict(job.point) | job.row() for job in jobs]
            for label, jobs in self.jobs(figure, plot).items()
        }

    def draw(self, figure: Figure, title: str, path: Path) -> None:
        styles: list[str] = []
        panels, table = [], []
        for plot in figure.plots:
            rows = [row for own in self.rows(figure, plot).values() for row in own]
            panels.append(charts.panel(plot.title, rows, plot.x, plot.y, _curve_of, styles))
            table += rows
        for name, points in figure.exits.items():
            measured = {label: exit_charts.measure(point) for label, point in points.items()}
            panels.append(exit_charts.panel(name, measured, styles))
            table += [{"panel": name} | row for row in exit_charts.rows(measured)]
        save_figure(path.with_suffix(".png"), title + figure.title, panels)
        write_csv(path.with_suffix(".csv"), table)


def _curve_of(row: charts.Row) -> str:
    return str(row["curve"])


def run(arguments: argparse.Namespace) -> None:
    figures = _chosen(arguments.figures)
    require_matplotlib()
    arguments.output.mkdir(parents=True, exist_ok=True)
    store = Store(arguments.output / "results.json")
    runs = _Run(store, arguments.full, arguments.max_frames)
    jobs = [job for figure in figures.values() for job in runs.all_jobs(figure)]
    undrawn = dict(figures)

    def draw_finished() -> None:
        for name, figure in list(undrawn.items()):
            if all(job.done() for job in runs.all_jobs(figure)):
                paper, number = name.split("-")
                title = PAPERS[paper].caption.format(citation=PAPERS[paper].citation, number=number)
                runs.draw(undrawn.pop(name), title, arguments.output / name)

    with open_workers(arguments.threads, arguments.scheduler) as workers:
        with Progress(len(jobs), "points") as progress:
            for _ in sweep(jobs, store, workers, progress.show):
                draw_finished()
    draw_finished()
    say(printable(f"Drew {', '.join(figures)} in {arguments.output}"))
    for name in PAPERS:
        _print_claims(name, runs, set(figures), arguments.json)
    if not arguments.full:
        say(
            "These are from few frames. A rare cause of errors may not have come up, and then a "
            "figure is off by more than its interval. Use --full before you quote one."
        )


def _print_claims(name: str, runs: _Run, drawn: set[str], as_json: bool) -> None:
    paper = PAPERS[name]

    def results(number: int, plot: int) -> dict[str, list[charts.Row]]:
        return runs.rows(paper.figures[number], paper.figures[number].plots[plot])

    for claim in paper.claims:
        if all(f"{name}-{number}" in drawn for number in claim.figures):
            measured = claim.measure(results)
            fields = {"paper": name, "claim": claim.text, "published": claim.published}
            line = f"{name}: {claim.text}: {measured} (published: {claim.published})"
            print(json.dumps(fields | {"measured": measured}) if as_json else line)
