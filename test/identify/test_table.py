"""The table reader, on logs as their authors save them."""

import numpy as np
import pytest
from reference_data import reference_file

from safe_impedance_control import InputError, load_config
from safe_impedance_control.cli import main
from safe_impedance_control.identify.findings import LAG, identify
from safe_impedance_control.identify.from_table import read_table
from safe_impedance_control.robot import Robot

HEADER = ",".join(["time", *(f"position_{n}" for n in range(1, 8)), "current_1"])
TABLE = HEADER + "".join(f"\n{0.1 * n:.1f},{0.25 * n},0,0,0,0,0,0,{n}.5" for n in range(3))


@pytest.mark.parametrize(
    "content",
    [
        TABLE.encode("utf-8-sig"),
        TABLE.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
        TABLE.replace(",", ";").replace(".", ",").encode(),
        f"A title\n\n{TABLE.upper().replace(',', ', ')}\n\n".encode(),
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(content, tmp_path):
    (tmp_path / "log.csv").write_bytes(content)
    log = read_table(tmp_path / "log.csv", load_config(), [2.0])
    assert log.q[:, 0].tolist() == [0, 0.25, 0.5]
    assert log.torques.points[:, 0, 2, 0].tolist() == [1, 3, 5]


@pytest.mark.parametrize(
    ("text", "constants", "cause"),
    [
        ("", [1], "lacks the columns time, position_1"),
        (TABLE.replace("position_7", "other"), [1], "lacks the columns position_7"),
        (HEADER, [1], "no rows"),
        (TABLE.replace("0.25", "far"), [1], "line 3: position_1 is 'far'"),
        (TABLE.replace("0.25,", ""), [1], "line 3: 8 values under 9 names"),
        (TABLE.replace("0.2,", "0.1,"), [1], "line 4: time must rise"),
        (TABLE.replace("0.25", "14.3"), [1], "radians"),
        (TABLE, None, "--torque-constants"),
        (TABLE, [1, 2], "one for all or 7"),
    ],
)
def test_a_bad_table_is_refused_with_its_cause(text, constants, cause, tmp_path):
    (tmp_path / "log.csv").write_text(text)
    with pytest.raises(InputError, match=cause):
        read_table(tmp_path / "log.csv", load_config(), constants)


def swing():
    """Return the fields of a made-up log. Joints 1 and 4 cross zero."""
    config, time = load_config(), np.arange(500)[:, None] * 0.004
    q = config.robot.home + 0.4 * np.sin(3 * time + np.arange(7))
    weight = np.array(list(map(Robot(config.robot).gravity_torque, q)))
    dq = 1.2 * np.cos(3 * time + np.arange(7))
    fields = {"position": q, "velocity": dq, "torque": weight, "current": weight / 10}
    return {"time": time, **fields, "target": q + 0.01 * dq}


def written(folder, fields, spell=lambda field, n: f"{field}_{n}", time="time"):
    names = [time, *(spell(f, n) for f in fields if f != "time" for n in range(1, 8))]
    table = np.hstack(list(fields.values()))
    np.savetxt(folder / "log.csv", table, delimiter=",", header=",".join(names), comments="")
    return folder / "log.csv"


def assert_is_the_swing(log):
    clean = swing()
    np.testing.assert_allclose(log.time, clean["time"][:, 0], atol=1e-6)
    np.testing.assert_allclose(np.sin((log.q - clean["position"]) / 2), 0, atol=1e-9)
    np.testing.assert_allclose(np.diff(log.q, axis=0), np.diff(clean["position"], axis=0))
    np.testing.assert_allclose(log.dq, clean["velocity"])
    np.testing.assert_allclose(log.effort[:, 1:], clean["torque"][:, 1:])
    np.testing.assert_allclose(log.targets.points[:, 0, 0] - log.q, 0.01 * log.dq, atol=1e-9)


SHORT = {"position": "q", "velocity": "dq", "torque": "tau", "current": "cur", "target": "target"}


@pytest.mark.parametrize(
    ("spell", "time"),
    [
        (lambda field, n: f"{field.title()}{n}", "Time"),
        (lambda field, n: f"{SHORT[field]}[{n - 1}]", "# t"),
        (lambda field, n: f"joint_{n}.{field}", "Timestamp (seconds)"),
    ],
)
def test_columns_may_be_spelt_in_other_ways(spell, time, tmp_path):
    log = read_table(written(tmp_path, swing(), spell, time), load_config(), [10])
    assert_is_the_swing(log)
    assert not log.notes


@pytest.mark.parametrize("per_second", [1, 1e3, 1e6, 1e9])
@pytest.mark.parametrize(
    "in_degrees", [(), ("position", "target"), ("position", "target", "velocity")]
)
def test_units_are_worked_out_from_the_values_and_said(per_second, in_degrees, tmp_path):
    fields = swing()
    fields["time"] = (fields["time"] + 1.7e9) * per_second
    for field in in_degrees:
        fields[field] = np.degrees(
            fields[field] if field == "velocity" else fields[field] % (2 * np.pi)
        )
    log = read_table(written(tmp_path, fields), load_config(), [10])
    assert_is_the_swing(log)
    assert len(log.notes) == bool(in_degrees) + (per_second > 1 or "velocity" in in_degrees)


def test_a_unit_that_nothing_proves_is_asked_for_and_then_taken_from_the_header(tmp_path):
    clean = swing()
    fields = {"time": 1e3 * clean["time"], "position": clean["position"]}
    with pytest.raises(InputError, match=r"time \[ms\]"):
        read_table(written(tmp_path, fields), load_config(), None)
    fields["position"] = np.degrees(0.01 * clean["position"])
    path = written(tmp_path, fields, lambda field, n: f"{field}_{n}_deg", "time [ms]")
    log = read_table(path, load_config(), None)
    np.testing.assert_allclose(
        np.hstack([log.time[:, None], 100 * log.q]), np.hstack([clean["time"], clean["position"]])
    )
    with pytest.raises(InputError, match="time in 'min': give it in s or ms"):
        read_table(written(tmp_path, fields, time="time (min)"), load_config(), None)
    with pytest.raises(InputError, match=r"250 times the positions' rate.*row numbers"):
        read_table(written(tmp_path, clean | {"time": 250 * clean["time"]}), load_config(), [10])


def test_torques_in_kinovas_sign_need_the_currents_or_the_users_word(tmp_path):
    fields, kinovas = swing(), load_config("gen3", {"robot.effort_sign": -1})
    assert_is_the_swing(read_table(written(tmp_path, fields), kinovas, [10]))
    fields["torque"] = -fields["torque"]
    assert_is_the_swing(log := read_table(written(tmp_path, fields), load_config(), [10]))
    assert log.config.robot.effort_sign == -1
    with pytest.raises(InputError, match=r"currents.*oppose"):
        read_table(written(tmp_path, fields | {"current": -fields["current"]}), kinovas, [10])
    del fields["current"]
    assert_is_the_swing(read_table(written(tmp_path, fields), kinovas, None))
    with pytest.raises(InputError, match=r"robot\.effort_sign"):
        identify([read_table(written(tmp_path, fields), load_config(), None)])


def test_of_several_torques_the_user_names_the_sensors(tmp_path, capsys):
    fields = swing()
    fields |= {"torque": 2 * fields["torque"], "torqueSm": fields["torque"]}
    path = written(tmp_path, fields, lambda field, n: f"{field}{n}")
    assert main(["identify", str(path), "--output", str(tmp_path)]) == 2
    assert "--columns torque=torqueSm" in capsys.readouterr().err
    assert_is_the_swing(log := read_table(path, load_config(), [10], {"torque": "TorqueSm"}))
    assert "torque1 were not read" in log.notes[0]
    with pytest.raises(InputError, match="lacks the columns target_1"):
        read_table(path, load_config(), [10], {"target": "Goal"})


@pytest.mark.parametrize("rows", [10, 20])
def test_targets_that_were_recorded_late_give_no_lag(rows, tmp_path):
    real = np.loadtxt(reference_file("gen3-logs/varied.csv"), delimiter=",", skiprows=1)
    fields = dict(zip(swing(), np.hsplit(real[rows:], [1, 8, 15, 22, 29]), strict=True))
    path = written(tmp_path, fields | {"target": real[:-rows, 29:]})
    lag = identify([read_table(path, load_config(), [11] * 4 + [7.6] * 3)]).quantities[LAG]
    assert "cannot be" in lag.needs and not any(finding.shown for finding in lag.findings)
