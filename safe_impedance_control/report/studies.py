"""The studies' report: the claims first, then each study's runs and panels."""

import io
from collections import Counter
from collections.abc import Iterator
from functools import partial

from ..studies import CLAIMS, STUDIES, Outcome, Trace, Verdict
from .page import Cell, Header, Page, Row, Tone
from .panels import PANELS, least_barrier, tracking_error
from .style import render_svg, styled_figure
from .tables import csv_files

PAGE = "report.html"
_TONES: dict[Verdict, Tone] = {
    Verdict.HOLDS: "good",
    Verdict.FAILS: "bad",
    Verdict.UNTESTED: "neutral",
}
_PANEL_SIZE = (5.6, 2.9)  # inches
_TERMS = (
    "The error is ‖z_imp − z‖: the distance from the impedance model's pose, in metres and the "
    "vector part of a quaternion. It grows whenever a constraint holds the arm back. h is the "
    "barrier value, negative outside the safe set. Chatter is the RMS change of torque from tick "
    "to tick. A run has diverged once a joint reaches three times its speed limit."
)


def report_files(outcomes: dict[str, Outcome], seed: int) -> dict[str, bytes]:
    """Return the page and the files that go beside it, by name."""
    texts = {PAGE: _page(outcomes, seed).html(), **csv_files(outcomes)}
    files = {name: text.encode() for name, text in texts.items()}
    if "nominal" in outcomes:
        files["nominal.png"] = _picture(outcomes["nominal"])
    return files


def tally(outcomes: dict[str, Outcome]) -> str:
    """Count the verdicts, in a sentence."""
    counts = Counter(
        claim.judge(runs).verdict
        for name, outcome in outcomes.items()
        for claim in CLAIMS[name]
        for runs in outcome.values()
    )
    parts = ", ".join(f"{verdict.value}: {counts[verdict]}" for verdict in Verdict)
    return f"{counts.total()} verdicts ({parts})."


def _page(outcomes: dict[str, Outcome], seed: int) -> Page:
    page = Page(
        "The paper's studies, reproduced",
        "Lawan, Han, Carrasco, Lennox and Cheng, “Safety-Critical Adaptive Impedance Control via "
        "Nonsmooth Control Barrier Functions under State and Input Constraints”. A simulated "
        f"Kinova Gen3 with the paper's gains, RK4 at 10 ms, seed {seed}.",
    )
    page.heading("Claims")
    page.paragraph(
        f"{tally(outcomes)} Each is computed from the runs below, by the test under its claim. "
        "The first column of verdicts is the paper's set-up; the second goes beyond it. The paper "
        "leaves its friction, its wrong model and several gains open, so a claim that fails here "
        "may hold for other values."
    )
    page.table(_claim_rows(outcomes), "even")
    page.paragraph(_TERMS, "quiet")
    for name, outcome in outcomes.items():
        page.heading(STUDIES[name].title)
        page.paragraph(STUDIES[name].summary)
        if name != "mismatch":  # too many runs for a table
            page.table(_run_rows(outcome))
        for panel in PANELS[name]:
            images = {
                _caption(condition, runs): render_svg(partial(panel.draw, runs), *_PANEL_SIZE)
                for condition, runs in outcome.items()
            }
            page.plots(panel.title, images)
    return page


def _caption(condition: str, runs: list[Trace]) -> str:
    active = any(run.filtered.any() for run in runs)
    return f"{condition}: {'constraints become' if active else 'no constraint becomes'} active"


def _claim_rows(outcomes: dict[str, Outcome]) -> Iterator[Row]:
    for name, outcome in outcomes.items():
        yield Header([STUDIES[name].title, *outcome])
        for claim in CLAIMS[name]:
            findings = [claim.judge(runs) for runs in outcome.values()]
            yield [
                Cell(claim.statement, f"Test: {claim.test}"),
                *(Cell("", text, verdict.value, _TONES[verdict]) for verdict, text in findings),
            ]


def _run_rows(outcome: Outcome) -> Iterator[Row]:
    figures = ("RMS error", "Least h", "Over torque limit [N·m]", "Chatter [N·m]", "Ticks filtered")
    yield Header(["Condition", "Controller", *figures])
    for condition, runs in outcome.items():
        for run in runs:
            cells: list[str | Cell] = [condition, run.trial.controller]
            if run.diverged:
                cells += [Cell(badge=f"diverged at {run.time[-1]:.2f} s", tone="bad"), *"–––"]
            else:
                values = (run.rms_error, run.barrier.min(), run.slack.max(), run.chatter)
                cells += [f"{value:.3g}" for value in values]
            yield [*cells, f"{run.filtered.sum():.0f} of {len(run.time)}"]


def _picture(nominal: Outcome) -> bytes:
    """Return two of the nominal study's panels as a PNG, for a slide or a README."""
    with styled_figure(11.0, 3.2) as figure:
        panels = zip(figure.subplots(1, 2), (tracking_error, least_barrier), strict=True)
        for (axes, draw), (condition, runs) in zip(panels, nominal.items(), strict=True):
            draw(runs, axes)
            axes.set_title(condition, loc="left", pad=24, fontsize=10.5, fontweight="bold")
        image = io.BytesIO()
        figure.savefig(image, format="png", dpi=110)
    return image.getvalue()
