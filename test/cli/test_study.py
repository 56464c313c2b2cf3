import base64
import csv
import re
from xml.etree import ElementTree

import numpy as np
import pytest

from safe_impedance_control.cli import main


def rows(path):
    with path.open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    output = tmp_path_factory.mktemp("study") / "new" / "folder"
    assert main(["study", "bursting", "--output", str(output), "--seed", "3"]) == 0
    return output


def test_the_page_stands_alone_and_opens_with_the_claims(folder):
    html = (folder / "report.html").read_text(encoding="utf-8")
    assert not re.search(r"<script|<link|href=|url\(", html)
    sources = re.findall(r'src="([^"]*)"', html)
    assert len(sources) == 4
    for source in sources:
        svg = base64.b64decode(source.removeprefix("data:image/svg+xml;base64,"), validate=True)
        assert ElementTree.fromstring(svg).tag.endswith("svg")
    first_table = html[: html.index("</table>")]
    verdicts = re.findall(r'class="badge \w+">. ([^<]*)<', first_table)
    assert verdicts == [row["verdict"] for row in rows(folder / "claims.csv")]
    assert "<img" not in first_table
    assert "AWORM diverged at" in first_table


def test_each_runs_figures_follow_from_its_ticks(folder):
    ticks, runs = rows(folder / "bursting.csv"), rows(folder / "runs.csv")
    assert [bool(run["diverged_at_s"]) for run in runs] == [False, False, False, True]
    for run in runs[:3]:
        own = [t for t in ticks if all(t[key] == run[key] for key in ("condition", "controller"))]
        errors = np.array([float(tick["error"]) for tick in own])
        assert len(errors) == 1001
        assert float(run["rms_error"]) == pytest.approx(np.sqrt(np.mean(errors**2)), rel=1e-4)
        assert run["seed"] == "3"


def test_the_same_seed_gives_the_same_files_and_shows_progress(folder, tmp_path, capsys):
    assert main(["study", "bursting", "--output", str(tmp_path), "--seed", "3"]) == 0
    assert "0/4" in capsys.readouterr().err
    for path in folder.iterdir():
        assert (tmp_path / path.name).read_bytes() == path.read_bytes(), path.name


@pytest.mark.parametrize(
    ("arguments", "hint"), [(["nomnal"], "nominal"), (["all", "--seed", "-1"], "at least 0")]
)
def test_a_bad_argument_is_refused_with_the_valid_ones(arguments, hint, tmp_path, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(["study", *arguments, "--output", str(tmp_path / "out")])
    assert hint in capsys.readouterr().err.splitlines()[-1]
    assert not (tmp_path / "out").exists()


def test_an_unwritable_folder_is_refused_before_any_run(tmp_path, capsys):
    (tmp_path / "file").touch()
    assert main(["study", "all", "--output", str(tmp_path / "file" / "out")]) == 2
    assert capsys.readouterr().err.startswith("error: cannot write to")
