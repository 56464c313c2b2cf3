"""An approximator of your own, in place of the fuzzy system. It learns an unknown payload.

For the node, put this folder on PYTHONPATH and set plugins.approximator to
own_approximator:Harmonics.
"""

import numpy as np

from safe_impedance_control import Config, Controller, LearningSample, load_config

GAIN, HANDOVER = 20.0, 3.0  # 1/s², 1/s


class Harmonics:
    """f̂ = ζᵀθ, where ζ holds the sines and cosines of the joint angles."""

    def __init__(self, config: Config) -> None:
        size = len(config.robot.home)
        self._weights = np.zeros((2 * size, size))

    def reset(self) -> None:
        """Go back to f̂ = 0."""
        self._weights[:] = 0

    def update(self, sample: LearningSample) -> np.ndarray:
        """Learn by the paper's law, and also take over what the observer is carrying."""
        features = np.append(np.sin(sample.q), np.cos(sample.q)) / np.sqrt(len(sample.q))
        error = GAIN * sample.error + HANDOVER * sample.compensation
        self._weights -= sample.dt * np.outer(features, error)
        return features @ self._weights


if __name__ == "__main__":
    from mujoco_arm import TICK, MujocoArm

    config = load_config("gen3", {"plugins.approximator": "own_approximator:Harmonics"})
    arm, controller = MujocoArm(config, payload=0.3), Controller(config)
    controller.reset(arm.q, arm.dq, effort=arm.weight)
    for _ in range(300):
        result = controller.step(arm.q, arm.dq, np.zeros(6), TICK)
        arm.run(result.torque)

    # f̂ should be how an unladen arm would accelerate under the payload's weight.
    unladen = MujocoArm(config)
    unladen.run(unladen.weight, seconds=0.001, push=[0, 0, -0.3 * 9.81, 0, 0, 0])
    truth = unladen.data.qacc
    miss = np.linalg.norm(result.fuzzy_estimate - truth) / np.linalg.norm(truth)
    print(f"The payload's effect is learned to within {100 * miss:.1f}%.")
