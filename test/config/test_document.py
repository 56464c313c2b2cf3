"""Parameter files as people write them."""

import re

import pytest
import yaml
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from written_files import quick, under

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.loader import assemble
from safe_impedance_control.config.schema import PARAMETERS

VALUES = {
    "impedance.stiffness": [400.0, 400.0, 400.0, 20.0, 20.0, 20.0],
    "impedance.axes": "tool",
    "limits.velocity": [1.0] * 7,
    "qp.regularization": 1e-5,
    "control.autostart": False,
}
DOTTED = """\
impedance.stiffness: [400, 400, 400, 20, 20, 20]
impedance.axes: tool
limits.velocity: 1
qp.regularization: 1e-5
control.autostart: false
"""
NESTED = """\
impedance:
  axes: "Tool"  # café
  stiffness:
    - 400
    - 4e2
    - 400.
    - &turn 20
    - *turn
    - +20
limits: {velocity: "1.0"}
qp:
  regularization: 1.0E-05
control:
  autostart: Off
workspace:
"""


@pytest.fixture
def saved(tmp_path):
    def save(content):
        path = tmp_path / "mine.yaml"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return save


FORMS = {
    "dotted": DOTTED,
    "nested": NESTED,
    "wildcard": under("/**", NESTED),
    "node name": under("safe_impedance_controller", DOTTED),
    "namespace": under("/arm/safe_impedance_controller", DOTTED),
    "any namespace": under("/**/safe_impedance_controller", DOTTED),
    "other nodes too": under("/**", DOTTED + "use_sim_time: true") + under("rviz", "qp: 1"),
    "own section wins": under("safe_impedance_controller", DOTTED)
    + under("/**", "limits.velocity: 0.9"),
    "as launch writes it": DOTTED.replace("[", "!!python/tuple ["),
    "two sections": under("/**", "use_sim_time: true") + under("/**", DOTTED),
    "document marks": f"%YAML 1.1\n---\n{DOTTED}...\n",
    "byte-order mark": NESTED.encode("utf-8-sig"),
    "windows": under("/**", NESTED).replace("\n", "\r\n").encode("utf-8-sig"),
    "utf-16": NESTED.encode("utf-16"),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_overlays_the_defaults_alike(saved, form):
    assert assemble([saved(FORMS[form])]).to_dict() == load_config().to_dict() | VALUES


def test_a_profile_may_be_in_capitals_like_any_other_choice(saved):
    assert load_config(saved("profile: Cautious")).to_dict() == load_config("cautious").to_dict()


def test_a_file_of_comments_changes_nothing(saved):
    assert load_config(saved("# qp.solver: proxqp\n")).to_dict() == load_config().to_dict()


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(
    f"a{level + 1}: &a{level + 1} [*a{level}, *a{level}, *a{level}]\n" for level in range(40)
)
FAULTS = {
    "misspelt": ("impedance:\n  stifness: 1", "line 2: .*mean 'impedance.stiffness'"),
    "no section": ("stiffness: 1", "did you mean 'impedance.stiffness'"),
    "duplicate": ("qp.penalty: 1\nqp.penalty: 2", "line 2: duplicate key 'qp.penalty'"),
    "duplicate in two forms": ("qp: {penalty: 1}\nqp.penalty: 2", "duplicate key 'qp.penalty'"),
    "duplicate section": ("qp: {penalty: 1}\nqp: {solver: daqp}", "duplicate key 'qp'"),
    "no value": ("qp.penalty:", "qp.penalty has no value"),
    "decimal comma": ("limits.velocity: 1,2", "number such as 1.5, not '1,2'"),
    "not a number": ("limits.velocity: .nan", "limits.velocity must be a number"),
    "short list": ("impedance.mass: [1, 2, 3]", "needs 6 values, or one for all, but has 3"),
    "tab": ("qp:\n\tpenalty: 1", "line 2 is indented with a tab"),
    "no-break space": ("qp.penalty: 1\nqp.solver:\xa0daqp\n", "line 2 has a no-break space"),
    "code page": (NESTED.encode("cp1252"), "save as UTF-8"),
    "no mapping": ("- 1\n- 2", "'key: value' lines"),
    "empty": ("\n", "is empty"),
    "another node": (under("rviz", "rate: 30"), "parameters for rviz only"),
    "misspelt node": (
        under("/**", "qp.penalty: 1") + under("safe_impedance_controler", DOTTED),
        "did you mean 'safe_impedance_controller'",
    ),
    "no space": (under("/**", "profile:cautious"), "line 3: 'profile:cautious' has no space"),
    "no space, among others": (
        under("/**", "qp.penalty: 1\nprofile:cautious\nfuzzy.gain: 1"),
        "line 4 has no space after its colon",
    ),
    "no space in a section": ("limits:\n  velocity:0.3", "line 1: 'limits' is a section.*no space"),
    "no space in braces": (under("/**", "limits: {velocity:0.3}"), "line 3: .*has no space"),
    "equals": (under("/**", "limits.velocity = 0.3\nqp.penalty = 1"), "line 3: .*equals sign"),
    "dashes": (under("/**", "- limits.velocity: 0.3"), "line 3: .*no dash"),
    "dashes in a section": (under("/**", "limits:\n- velocity: 0.3"), "line 3: .*no dash"),
    "empty profile": (under("/**", "profile:\nqp.penalty: 1"), "line 3: profile has no value"),
    "empty braces": ("limits.velocity: {}", "line 1: limits.velocity has no value"),
    "tag": ("limits.position: !degrees 2", "line 1: .*tag !degrees is not implemented"),
    "tag in a list": ("target.speed: [0.1, !degrees 2]", "tag !degrees is not implemented"),
    "tag on a section": (under("/**", "limits: !include slow.yaml"), "tag !include"),
    "one underscore": ("/**:\n  ros_parameters:\n    qp.penalty: 1", "line 3: .*two underscores"),
    "beside the header": ("/**:\n  ros__parameters:\n  qp.penalty: 1", "line 3: .*indentation"),
    "header twice": (under("/**", "ros__parameters:\n  profile: cautious"), "stands once"),
    "beside its section": (under("/**", "control:\nautostart: false"), "line 4: .*indent it"),
    "under a key of ROS": (under("/**", "qos_overrides:\n  limits.velocity: 1"), "indentation"),
    "unit": ("\n\nworkspace.speed: 0.1 m/s", "line 3: .*in m/s, with no unit"),
    "one gravity": ("robot.gravity: -9.81", r"three values.*\[0, 0, -9.81\]"),
    "code fence": ("```yaml\nqp.penalty: 1\n```", "line 1 is a code fence"),
    "no commas": ("target.speed: [0.1 0.2]", "put commas between them"),
    "swallowed": (under("/**", "use_sim_time: true\n  qp.penalty:1"), "qp.penalty has become part"),
    "in and outside": ("qp.penalty: 1\n" + under("/**", "qp.penalty: 2"), "line 4: duplicate"),
    "in two sections": (under("/**", "qp.penalty: 1") * 2, "line 6: duplicate"),
    "misspelt, under another name": (
        under("/**", "qp.penalty: 1") + under("arm", "limits.velocty: 0.3"),
        "line 6: limits.velocty stands under 'arm'",
    ),
    "a profile under another key": (under("/**", "mode: cautious"), "unknown parameter 'mode'"),
    "a file in a file": ("params_file: slow.yaml", "line 1: a file cannot name another"),
    "unknown profile": ("profile: gen4", "profile must be one of gen3, paper"),
    "over 1 MB": ("#" * 1_000_001, "over 1 MB"),
    "nested aliases": (LAUGHS, "expands too far"),
    "aliases of a long text": (f"a: &a {'x' * 99_999}\nb: [{'*a, ' * 999}]", "expands too far"),
    "recursive alias": ("qp: &loop {penalty: *loop}", "expands too far"),
    "deep": ("qp: " + "[" * 200 + "]" * 200, "expands too far"),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_fault_is_refused_with_its_cause(saved, fault):
    content, message = FAULTS[fault]
    with pytest.raises(ConfigError, match=message):
        load_config(saved(content))


@quick
@given(
    gains=st.lists(st.floats(1e-9, 1e4), min_size=6, max_size=6),
    spelling=st.sampled_from(["{!r}", "{:.17e}", "{:.17E}", "+{!r}", "'{!r}'"]),
    header=st.sampled_from(["", "/**", "safe_impedance_controller"]),
    key=st.sampled_from(["impedance.mass:", "impedance:\n  mass:"]),
    line_end=st.sampled_from(["\n", "\r\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
)
def test_numbers_survive_any_mix_of_forms(saved, gains, spelling, header, key, line_end, encoding):
    text = f"{key} [{', '.join(map(spelling.format, gains))}]\n"
    content = (under(header, text) if header else text).replace("\n", line_end).encode(encoding)
    assert assemble([saved(content)]).impedance.mass.tolist() == gains


def assert_usable_or_refused(path):
    try:
        values = load_config(path).to_dict()
    except ConfigError:
        return
    assert load_config(overrides=values).to_dict() == values


@quick
@given(
    place=st.integers(0, len(NESTED)),
    cut=st.integers(0, 5),
    insert=st.binary(max_size=3) | st.text("-:[]{}&*!|>?#%'\" \n\t", max_size=3).map(str.encode),
)
def test_a_damaged_file_loads_or_gives_a_config_error(saved, place, cut, insert):
    content = NESTED.encode()
    assert_usable_or_refused(saved(content[:place] + insert + content[place + cut :]))


SLOW = under("/**", "profile: cautious\nlimits:\n  velocity: 0.3\nworkspace.speed: 0.1")


@settings(quick, max_examples=400)
@given(
    place=st.integers(0, len(SLOW) - 1),
    cut=st.integers(0, 1),
    insert=st.sampled_from(["", *"-:=._/ \t\nsX"]),
)
def test_no_slip_of_one_key_drops_a_setting_in_silence(saved, caplog, place, cut, insert):
    assume(not re.fullmatch(r".*: [\d.]*", SLOW[:place].rpartition("\n")[2]))  # another number
    caplog.clear()
    try:
        config = load_config(saved(SLOW[:place] + insert + SLOW[place + cut :]))
    except ConfigError:
        return
    read = (config.control.autostart, config.limits.velocity[0], config.workspace.speed)
    assert read == (False, 0.3, 0.1) or "left to other nodes" in caplog.text


SCALARS = st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5)


@settings(quick, max_examples=250)
@given(
    key=st.sampled_from([*PARAMETERS, "profile", "robot", "ros__parameters"]),
    value=st.recursive(SCALARS, lambda inner: st.lists(inner, max_size=7), max_leaves=8),
)
def test_any_value_loads_or_gives_a_config_error(saved, key, value):
    assert_usable_or_refused(saved(yaml.safe_dump({key: value})))
