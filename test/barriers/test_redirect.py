import numpy as np
import qpsolvers
from numpy.testing import assert_allclose, assert_array_equal

from safe_impedance_control.barriers.redirect import _NULL_MOBILITY, redirect

BOX = np.full(7, 3.0)
INVERSE_MASS = np.diag([0.2, 0.2, 0.2, 2.0, 2.0, 2.0])


def test_a_command_inside_the_box_is_left_alone():
    nominal = np.linspace(-3, 3, 7)
    assert_array_equal(redirect(nominal, -BOX, BOX, np.ones((7, 6)), INVERSE_MASS), nominal)


def test_it_nears_the_projection_in_the_metric_of_the_impedances_mass():
    rng = np.random.default_rng(0)
    for _ in range(50):
        inverse, nominal = rng.normal(0, 0.2, (7, 6)), rng.normal(0, 3, 7)
        metric = np.linalg.inv(inverse @ INVERSE_MASS @ inverse.T + _NULL_MOBILITY * np.eye(7))
        exact = qpsolvers.solve_qp(metric, -metric @ nominal, lb=-BOX, ub=BOX, solver="daqp")
        assert_allclose(redirect(nominal, -BOX, BOX, inverse, INVERSE_MASS), exact, atol=0.01)
