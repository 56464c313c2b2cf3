import numpy as np
import pytest
from fixed_tuning import fixed_config
from numpy.testing import assert_allclose

from safe_impedance_control.config import update_config
from safe_impedance_control.config.blend import ConfigBlend

START = fixed_config({"impedance.stiffness": 100, "control.blend_time": 1})


def blending_to(changes):
    blend = ConfigBlend(START)
    blend.move_to(update_config(START, changes))
    return blend


def test_numbers_move_in_a_straight_line_and_end_on_the_goal():
    blend = blending_to({"impedance.stiffness": 300})
    seen = [blend.advance(0.25).impedance.stiffness[0] for _ in range(4)]
    assert seen == pytest.approx([150, 200, 250, 300])
    assert blend.current is blend.goal
    assert not blend.keys


def test_a_new_goal_starts_from_the_values_in_force():
    blend = blending_to({"impedance.stiffness": 300})
    blend.advance(0.5)
    blend.move_to(START)
    assert_allclose(blend.advance(0.5).impedance.stiffness, 150)


def test_words_and_infinite_limits_change_at_once():
    config = blending_to({"qp.solver": "proxqp", "workspace.min": [0, -np.inf, 0]}).advance(0.01)
    assert config.qp.solver == "proxqp"
    assert config.workspace.min.tolist() == [0, -np.inf, 0]


def test_switching_on_a_damping_ratio_makes_no_jump():
    blend = blending_to({"impedance.damping_ratio": 1})
    halfway = (START.impedance.damping + 2 * np.sqrt(100 * START.impedance.mass)) / 2
    assert_allclose(blend.advance(0.5).impedance.effective_damping, halfway)
