"""The grippers that `robot.gripper` can name, as Kinova mounts them: straight on the flange."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Gripper:
    """A two-finger gripper. Heights are along the flange's z, and the fingers travel along its x.

    Attributes:
        joint: The one driven joint, by its name in Robotiq's description. It is 0 when open.
        closed: That joint's angle when the fingers meet [rad].
        stroke: The widest gap between the fingers [m].
        speed: At which that gap can change [m/s].
        mass: [kg]
        com: The height of the centre of mass [m].
        inertia: The principal moments about it [kg·m²].
        grasp: The height of the middle of the pads [m].
        capsules: The height, half length along x, and radius of each [m]. Together they enclose
            Robotiq's meshes at every opening.
    """

    joint: str
    closed: float
    stroke: float
    speed: float
    mass: float
    com: float
    inertia: tuple[float, float, float]
    grasp: float
    capsules: tuple[tuple[float, float, float], ...]

    def angle(self, opening: float) -> float:
        """Return the joint's angle at an opening from 0, closed, to 1."""
        return (1.0 - opening) * self.closed


GRIPPERS = {
    "robotiq_2f_85": Gripper(
        joint="robotiq_85_left_knuckle_joint",
        closed=0.8,
        stroke=0.085,
        speed=0.15,
        mass=0.92,
        com=0.047,
        inertia=(0.0013, 0.0018, 0.0009),
        grasp=0.14,
        capsules=(
            (0.02, 0.03, 0.042),
            (0.057, 0.05, 0.04),
            (0.1, 0.051, 0.032),
            (0.14, 0.046, 0.025),
        ),
    ),
    "robotiq_2f_140": Gripper(
        joint="finger_joint",
        closed=0.7,
        stroke=0.14,
        speed=0.25,
        mass=1.025,
        com=0.062,
        inertia=(0.0027, 0.004, 0.0017),
        grasp=0.19,
        capsules=(
            (0.023, 0.031, 0.043),
            (0.067, 0.057, 0.043),
            (0.117, 0.075, 0.038),
            (0.167, 0.074, 0.034),
            (0.213, 0.064, 0.028),
        ),
    ),
}
