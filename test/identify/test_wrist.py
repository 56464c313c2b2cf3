"""The fit of a sensor's load at rest, against wrenches from first principles."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from safe_impedance_control import MotionError, load_config
from safe_impedance_control.identify.wrist import fit_load

OFFSET = [0.02, -0.01, 0.15, 0.3, -0.2, 0.5]
CONFIG = load_config(
    "gen3", {"wrench.tool_mass": 0.3, "wrench.tool_com": [0, 0, 0.04], "robot.tool_offset": OFFSET}
)
TILTS = np.array([(1, 0, 0), (0, 1, 0), (-1, 0, 0), (0, -1, 0), (0, 0, 0)])
CENTRE, BIAS = np.array([0.01, -0.03, 0.08]), np.array([3, -2, 5, 0.1, 0.2, -0.1])


def seen(mass, tilt=0.5, seed=0):
    """Return the tool's poses, and the wrenches that the controller is left with."""
    poses, wrenches, start = [], [], Rotation.random(random_state=seed)
    for flange in Rotation.from_rotvec(tilt * TILTS) * start:
        pose, (force, moment) = np.eye(4), flange.apply(BIAS.reshape(2, 3))
        pose[:3, :3] = (flange * Rotation.from_euler("xyz", OFFSET[3:])).as_matrix()
        pose[:3, 3] = tool = flange.apply(OFFSET[:3])
        moment = moment + np.cross(-tool, force)
        for kilograms, centre in ((mass, CENTRE), (-0.3, [0, 0, 0.04])):
            weight = np.array([0, 0, -9.81 * kilograms])
            force, moment = force + weight, moment + np.cross(flange.apply(centre) - tool, weight)
        poses.append(pose)
        wrenches.append(np.append(force, moment))
    return poses, np.array(wrenches)


@pytest.mark.parametrize("seed", range(3))
def test_it_finds_the_mass_the_centre_and_the_offset_in_any_orientation(seed):
    load = fit_load(CONFIG, *seen(1.2, seed=seed))
    np.testing.assert_allclose(np.hstack(load), [1.2, *CENTRE, *BIAS], atol=1e-9)


def test_it_refuses_what_no_load_explains():
    poses, wrenches = seen(1.2)
    wrenches[1, 0] += 6
    for readings, cause in [
        ((poses, wrenches), "cable"),
        (seen(-1), "sign"),
        (seen(1, 0.1), "tilt"),
    ]:
        with pytest.raises(MotionError, match=cause):
            fit_load(CONFIG, *readings)
