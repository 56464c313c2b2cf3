import numpy as np

from safe_impedance_control.studies.trial import START, Trial, build_controller

REST, NO_WRENCH = np.zeros(7), np.zeros(6)


def started(name):
    controller = build_controller(Trial(name))
    controller.reset(START, REST)
    return controller


def test_nic_is_computed_torque_on_its_model_even_beyond_a_barrier():
    nic, q, dq = started("NIC"), START + 0.05, np.full(7, 3.0)
    for _ in range(5):
        result = nic.step(q, dq, NO_WRENCH, 0.01)
    model = nic.robot.copy()
    model.update_dynamics(q, dq)
    ddq = 250 * (START - q) - 2 * np.sqrt(250) * dq
    np.testing.assert_allclose(result.torque, model.mass @ ddq + model.bias, rtol=1e-6)
    assert result.barrier.max() < 0


def test_aworm_learns_from_the_impedance_error():
    offset, dq = np.linspace(-0.02, 0.02, 7), np.full(7, 0.1)
    aworm = started("AWORM")
    for _ in range(3):
        result = aworm.step(START + offset, dq, NO_WRENCH, 0.01)
    np.testing.assert_allclose(result.filtered_error, -dq - np.sqrt(250) * offset, atol=1e-7)
    assert result.sliding_gain.min() > 0
