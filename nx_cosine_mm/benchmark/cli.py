"""Run a suite from the shell."""

import argparse
import csv
import json
from collections.abc import Iterable, Sequence
from dataclasses import replace
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

from tqdm import tqdm

from ..exceptions import require
from . import charts, faint, report
from .case import Case
from .escaping import for_csv
from .folders import PARTS, DataError, read_datasets
from .journal import Journal
from .runner import COLUMNS, Runner
from .suites import growth, huge, layers, paper, planted, real, snapshots, speed, tree
from .worker import Row

_SUITES = {
    "paper": paper,
    "planted": planted,
    "real": real,
    "tree": tree,
    "layers": layers,
    "snapshots": snapshots,
    "growth": growth,
    "speed": speed,
    "huge": huge,
}
_WITHOUT_DATA = ("paper", "planted", "huge")
_PROGRAM = "python -m nx_cosine_mm.benchmark"
# The CSV's columns, beyond those of `compare`.
_MEANINGS = {
    "published_ari": "the paper's own figure",
    "published_nmi": "the same",
    "sure": "the share of nodes whose probability is .95 or more",
    "moved": "the share with another label than under an earlier seed",
    "first_moved": "the same among the nodes that the first run was sure of",
    "sure_moved": "the same among the sure nodes, for the worst pair of seeds",
    "count_ratio": "the most communities under any seed so far, over the fewest",
    "converged": "1 or 0",
    "best_level": "the highest AMI among the levels",
    "finest_level": "the number of communities at the last level",
    "accuracy": "with 5% of the labels known, the share of the rest that is right",
    "variance_seconds": "the memberships' variance from one start, times the seconds",
    "stated": "the mean probability of a label",
    "right": "the share of labels that are right",
    "sure_mixed_right": "that share among truly mixed nodes that are sure",
    "recovered": "how many known communities are found exactly",
    "level_found": "1 if a level has the known count and an AMI of .95 or more",
    "support": "the mean support of the cut's sets",
    "ami_of_all": "the snapshots' mean AMI, if isolated nodes count too",
    "wrong_events": "how many events are missed or false",
    "sure_true_events": "how many are stated at .9 or more, and were planted",
    "sure_false_events": "the same, of those that were not",
    "kept_ids": "the share of nodes that keep their id",
}
_FIELDS = ("group", "graph", "nodes", "edges", *COLUMNS, *_MEANINGS)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog=_PROGRAM,
        description="Run community detection methods side by side; write scores and times.",
        epilog="\n".join(
            [
                "suites:",
                *(f"  {name:11}{suite.__doc__}" for name, suite in _SUITES.items()),
                "\ncolumns of the CSV, beyond those of compare():",
                *(f"  {name:18}{meaning}" for name, meaning in _MEANINGS.items()),
            ]
        ),
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("suite", choices=_SUITES)
    parser.add_argument(
        "--data",
        type=Path,
        metavar="DIR",
        help=f"graphs with known communities; not for {', '.join(_WITHOUT_DATA)}",
    )
    parser.add_argument(
        "--out",
        type=Path,
        metavar="DIR",
        default=Path("benchmark-results"),
        help="where to write (default: %(default)s)",
    )
    parser.add_argument("--quick", action="store_true", help="fewer seeds and smaller graphs")
    parser.add_argument(
        "--time-limit",
        type=float,
        metavar="SECONDS",
        help="for one run (default: 60, and 900 for speed and huge)",
    )
    parser.add_argument(
        "--graphs",
        nargs="+",
        default=["*"],
        metavar="NAME",
        help="run only these graphs, sections, or 'SECTION: GRAPH'; * stands for any text",
    )
    parser.add_argument(
        "--methods", nargs="+", default=["*"], metavar="NAME", help="run only these methods"
    )
    parser.add_argument(
        "--resume", action="store_true", help="keep the rows that are in --out, and add the rest"
    )
    return parser


def main(arguments: Sequence[str] | None = None) -> None:
    """Run the suite that the command line names, and print its tables."""
    parser = _parser()
    options = parser.parse_args(arguments)
    name, out = options.suite, options.out
    if options.data and name in _WITHOUT_DATA:
        parser.error(f"--data does not apply to the {name} suite, which makes its own graphs.")
    if options.time_limit is not None and not options.time_limit > 0:
        parser.error("--time-limit must be a positive number of seconds.")
    command = f"{_PROGRAM} {name}" + " --data DIR" * bool(options.data) + " --quick" * options.quick
    command += f" --time-limit {options.time_limit:g}" if options.time_limit else ""
    try:
        for module in ("pandas", "matplotlib", "sklearn", "cdlib", "loky"):
            require(module, "benchmark")
        datasets = (
            read_datasets(options.data, name if name in PARTS else None) if options.data else []
        )
        out.mkdir(parents=True, exist_ok=True)
        journal = Journal(out / f"{name}-rows.jsonl", command, options.resume)
        (out / f"{name}-environment.json").write_text(json.dumps(report.environment(), indent=1))
    except (DataError, ImportError, OSError, ValueError) as error:
        parser.exit(2, f"error: {error}\n")
    time_limit = options.time_limit or (900 if name in ("speed", "huge") else 60)
    choice = _Choice(options.graphs, options.methods)
    try:
        cases = map(choice.of, _SUITES[name].cases(datasets, options.quick))
        shown = _run(cases, journal, out / f"{name}.csv", time_limit)
    except KeyboardInterrupt:
        parser.exit(130, f"Stopped. The rows so far are in {out / name}.csv; --resume goes on.\n")
    if journal.rows:
        table = require("pandas", "benchmark").DataFrame
        rows = table(journal.rows, columns=[*_FIELDS, "reliability"])
        shown = {group: shown.get(group, ()) for group in rows.group.unique()}
        print(_write_reports(out, name, rows, shown, command))
    if fault := choice.fault():
        parser.exit(2, f"error: {fault}\n")


class _Choice:
    """The graphs and methods that were asked for. A suite names its own only as it makes them."""

    def __init__(self, graphs: list[str], methods: list[str]) -> None:
        self._asked = {"graphs": graphs, "methods": methods}
        self._unmatched = {kind: dict.fromkeys(asked) for kind, asked in self._asked.items()}
        self._seen: dict[str, dict[str, None]] = {"graphs": {}, "methods": {}}

    def of(self, case: Case) -> Case:
        """Return the case with just the chosen methods, or none if its graph is not chosen."""
        self._seen["graphs"] |= dict.fromkeys([case.group, case.name])
        if not self._is_chosen("graphs", case.group, case.name, f"{case.group}: {case.name}"):
            return replace(case, methods={})
        self._seen["methods"] |= dict.fromkeys(case.methods)
        chosen = [name for name in case.methods if self._is_chosen("methods", name)]
        return replace(case, methods={name: case.methods[name] for name in chosen})

    def fault(self) -> str | None:
        """Say which name matched nothing, and what it could have been."""
        for kind, seen in self._seen.items():
            for pattern in self._unmatched[kind]:
                return f"--{kind} {pattern!r} matches none of {', '.join(map(repr, seen))}."
        return None

    def _is_chosen(self, kind: str, *names: str) -> bool:
        matches = [
            pattern
            for pattern in self._asked[kind]
            if any(name == pattern or fnmatchcase(name, pattern) for name in names)
        ]
        for pattern in matches:
            self._unmatched[kind].pop(pattern, None)
        return bool(matches)


def _run(
    cases: Iterable[Case], journal: Journal, path: Path, time_limit: float
) -> dict[str, tuple[str, ...]]:
    """Run what the journal lacks, and write each row as it ends; return each group's columns."""
    shown = {}
    with (
        path.open("w", newline="", encoding="utf-8", buffering=1) as file,
        Runner(time_limit) as runner,
        tqdm(total=0, unit="run", disable=None) as bar,
    ):
        writer = csv.DictWriter(file, _FIELDS, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(map(_escaped, journal.rows))
        for case in cases:
            network = case.task.network
            shown[case.group] = case.shown
            edges = network.adjacency.nnz // (1 if network.directed else 2)
            about = {"group": case.group, "graph": case.name, "nodes": network.n, "edges": edges}
            key = case.group, case.name, list(case.seeds)
            left = {name: each for name, each in case.methods.items() if (key, name) not in journal}
            bar.total += len(left) * len(case.seeds)  # Graphs are made one at a time.
            bar.set_description(f"{case.group}: {case.name}")
            rows = []
            for row in runner.rows(replace(case, methods=left)) if left else ():
                rows.append({**about, **row, **case.published.get(row["method"], {})})
                writer.writerow(_escaped(rows[-1]))
                bar.update()
                if len(rows) == len(case.seeds):
                    journal.add((key, row["method"]), rows)
                    rows = []
    return shown


def _escaped(row: Row) -> Row:
    return {field: for_csv(value) for field, value in row.items()}


def _write_reports(
    out: Path, name: str, rows: Any, shown: dict[str, tuple[str, ...]], command: str
) -> str:
    text = report.markdown(rows, shown, command)
    (out / f"{name}.md").write_text(text, encoding="utf-8")
    charts.accuracy_chart(rows, shown, out / f"{name}.png")
    if name == "planted" and len(calibrated := rows[rows.group == planted.CALIBRATION]):
        charts.reliability_chart(calibrated, out / "reliability.png")
    sweeps = {h: rows[rows.group == faint.sweep_title(h)] for h in faint.SWEPT}
    if any(map(len, sweeps.values())):
        charts.sweep_chart(sweeps, faint.DETECTION_LIMIT, out / "mixing.png")
    if len(sizes := rows[rows.group == speed.SCALING]):
        charts.scaling_chart(sizes, out / "scaling.png")
    return text
