import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from safe_impedance_control import ConfigError, load_config
from safe_impedance_control.config.obstacles import Solid, obstacle_text, read_obstacles
from safe_impedance_control.errors import InputError

ENTRIES = ["post cylinder radius 0.04 length 0.6 xyz 0.4, 0.2, 0.3", "BOX xyz 0 0 1 size 1 2 3"]


@pytest.mark.parametrize("written", [ENTRIES, "; ".join(ENTRIES), "\n".join(ENTRIES) + "\n"])
def test_a_list_and_a_text_are_read_alike_and_survive_a_dump(written):
    config = load_config(overrides={"collision.obstacles": written})
    again = load_config(overrides=json.loads(json.dumps(config.to_dict())))
    assert read_obstacles(again.collision.obstacles) == [
        Solid("post", "cylinder", (0.08, 0.08, 0.6), (0.4, 0.2, 0.3)),
        Solid("box 2", "box", (1, 2, 3), (0, 0, 1)),
    ]


@pytest.mark.parametrize(
    ("written", "reason"),
    [
        ("cone radius 1 xyz 0 0 0", "names no sphere, box or cylinder"),
        ("sphere radius 1", "lacks its xyz"),
        ("sphere radius 1 xyz 0 0", "xyz needs 3 numbers"),
        ("sphere radius nan xyz 0 0 0", "radius needs 1 number"),
        ("sphere radius -1 xyz 0 0 0", "sizes above 0"),
        ("sphere radius 1 xyz 0 0 4000", "in metres"),
        ("sphere radius 1 length 2 xyz 0 0 0", "stray 'length'"),
        ([0.1, 0.2], "list of texts"),
        (["sphere radius 1 xyz 0 0 0"] * 201, "limit of 200"),
    ],
)
def test_a_bad_entry_is_refused_with_its_reason(written, reason):
    with pytest.raises(ConfigError, match=f"collision.obstacles: .*{reason}"):
        load_config(overrides={"collision.obstacles": written})


WORDS = ["a", "sphere", "box", "cylinder", "radius", "length", "size", "xyz", "rpy"]
WORDS += ["1", "0.5", "-1", "1e999", ";", ",", "\n"]


@settings(max_examples=100, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from(WORDS), max_size=12))
def test_any_words_are_read_or_refused(words):
    try:
        text = obstacle_text(" ".join(words))
    except InputError:
        return
    assert obstacle_text(text) == text
