import csv
import io

from made_up_runs import made_up_outcomes
from PIL import Image

from safe_impedance_control.report.studies import report_files


def test_all_studies_give_each_panel_under_both_conditions_even_if_every_run_diverges():
    files = report_files(made_up_outcomes(until=30), seed=0)
    html = files["report.html"].decode()
    assert (html.count("<h3>Panel"), html.count("<img")) == (12, 24)
    runs = list(csv.DictReader(io.StringIO(files["runs.csv"].decode())))
    assert {(run["diverged_at_s"], run["rms_error"]) for run in runs} == {("2.9", "")}
    levels = {float(run["mismatch"]) for run in runs if run["study"] == "mismatch"}
    assert sorted(levels) == [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7]
    assert Image.open(io.BytesIO(files["nominal.png"])).format == "PNG"
