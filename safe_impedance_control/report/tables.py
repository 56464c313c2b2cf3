"""The studies' numbers as CSV."""

import csv
import io
from collections.abc import Iterable, Iterator

import numpy as np

from ..studies import CLAIMS, Outcome, Trace

_Record = dict[str, object]


def csv_files(outcomes: dict[str, Outcome]) -> dict[str, str]:
    """Return the text of each file, by its name."""
    files = {"claims.csv": _csv(_claims(outcomes)), "runs.csv": _csv(_runs(outcomes))}
    for name, outcome in outcomes.items():
        if name != "mismatch":  # its panel shows one number a run, which runs.csv has
            files[f"{name}.csv"] = _csv(_ticks(outcome))
    return files


def _csv(records: Iterable[_Record]) -> str:
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    for index, record in enumerate(records):
        if index == 0:
            writer.writerow(record)
        writer.writerow(f"{v:.6g}" if isinstance(v, float) else v for v in record.values())
    return text.getvalue()


def _claims(outcomes: dict[str, Outcome]) -> Iterator[_Record]:
    for name, outcome in outcomes.items():
        for claim in CLAIMS[name]:
            for condition, runs in outcome.items():
                verdict, measured = claim.judge(runs)
                yield {
                    "study": name,
                    "condition": condition,
                    "claim": claim.statement,
                    "test": claim.test,
                    "measured": measured,
                    "verdict": verdict.value,
                }


def _runs(outcomes: dict[str, Outcome]) -> Iterator[_Record]:
    for name, outcome in outcomes.items():
        for condition, runs in outcome.items():
            for run in runs:
                yield {"study": name, "condition": condition, **_summary(run)}


def _summary(run: Trace) -> _Record:
    return {
        "controller": run.trial.controller,
        "mismatch": run.trial.mismatch,
        "seed": run.trial.seed,
        "diverged_at_s": run.time[-1] if run.diverged else "",
        "rms_error": "" if run.diverged else run.rms_error,
        "chatter_Nm": "" if run.diverged else run.chatter,
        "peak_error": run.error.max(),
        "peak_displacement_m": run.displacement.max(),
        "least_barrier": run.barrier.min(),
        "peak_limit_use": run.limit_use.max(),
        "peak_slack_Nm": run.slack.max(),
        "filtered_ticks": int(run.filtered.sum()),
    }


def _ticks(outcome: Outcome) -> Iterator[_Record]:
    for condition, runs in outcome.items():
        for run in runs:
            columns = {
                "time_s": run.time,
                "error": run.error,
                "least_barrier": run.barrier,
                "learning_error_rad_s": run.learning_error,
                "force_N": run.force,
                "wrench_margin_N": run.wrench_margin,
                "slack_Nm": run.slack,
                "filtered": run.filtered,
            }
            for label, signal in (
                ("q{}_rad", run.q),
                ("dq{}_rad_s", run.dq),
                ("u{}_Nm", run.torque),
            ):
                columns |= {label.format(i): column for i, column in enumerate(signal.T, start=1)}
            for values in np.column_stack(list(columns.values())).tolist():
                names: _Record = {"condition": condition, "controller": run.trial.controller}
                yield names | dict(zip(columns, values, strict=True))
