from pathlib import Path

from safe_impedance_control.config.reference import reference
from safe_impedance_control.config.schema import PARAMETERS

PAGE = Path(__file__).parents[2] / "docs" / "parameters.md"


def test_the_page_is_what_the_schema_generates():
    assert PAGE.read_text(encoding="utf-8") == reference() + "\n", "run `make docs`"


def test_every_parameter_has_one_whole_row():
    rows = [line.split("|")[1:-1] for line in reference().splitlines() if line.startswith("| `")]
    assert [row[0].strip(" `") for row in rows] == list(PARAMETERS)
    assert {len(row) for row in rows} == {6}
