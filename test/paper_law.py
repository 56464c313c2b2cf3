"""The paper's law in plain NumPy, equation by equation. It shares only the robot model."""

import itertools

import numpy as np
import qpsolvers
from scipy.spatial.transform import Rotation

from safe_impedance_control.robot import Robot

CENTRES = np.outer([1.0, 1.0, 2.0, 20.0], [-1, 0, 1])
WIDTHS = np.array([0.6, 0.6, 1.2, 12.0])
RULE_CENTRES = np.array(list(itertools.product(*CENTRES)))


def pose_error(pose, reference):
    turn = Rotation.from_matrix(pose[:3, :3] @ reference[:3, :3].T)
    return np.concatenate([pose[:3, 3] - reference[:3, 3], turn.as_rotvec()])


def damped_inverse(config, jacobian):
    u, sigma, vt = np.linalg.svd(jacobian, full_matrices=False)
    gains = config.singularity
    damping = gains.damping_max * 2 / (1 + np.exp(gains.damping_decay * sigma))
    return vt.T @ np.diag(sigma / (sigma**2 + damping)) @ u.T


def joint_acceleration(config, jacobian, drift, dq, task):
    gains, consistent = config.singularity, task.copy()
    u, sigmas, _ = np.linalg.svd(jacobian, full_matrices=False)
    for direction, sigma in zip(u.T, sigmas, strict=True):
        if sigma < gains.sigma_high:
            phase = max(sigma - gains.sigma_low, 0) / (gains.sigma_high - gains.sigma_low)
            weight = gains.suppression * (1 + np.cos(np.pi * phase)) / 2
            consistent -= weight * (direction @ task) * direction
    inverse = damped_inverse(config, jacobian)
    null = np.eye(len(dq)) - inverse @ jacobian
    return inverse @ (consistent - drift) - null @ (config.impedance.null_damping * dq)


def regressor(q, dq, compensators):
    """Return ζ, shape (n, 5, 81), with each rule's strength worked out on its own."""
    blocks = []
    for inputs in np.column_stack([np.sin(q), np.cos(q), dq, compensators]):
        upper, lower = (
            np.exp(-0.5 * ((inputs - RULE_CENTRES) / (scale * WIDTHS)) ** 2).prod(axis=1)
            for scale in (1.2, 0.8)
        )
        blocks.append(np.outer([1, *inputs], (upper + lower) / (upper + lower).sum()))
    return np.array(blocks)


def projected(theta, descent, bound, tolerance):
    convex = (np.sum(theta**2) - bound**2) / (2 * tolerance * bound + tolerance**2)
    gradient = 2 * theta / (2 * tolerance * bound + tolerance**2)
    outward = np.sum(descent * gradient)
    if convex > 0 and outward > 0:
        return descent - gradient * outward * convex / np.sum(gradient**2)
    return descent


def barrier_bounds(config, joint, q, dq):
    """Return α_A + q̈_marg, α_B - q̈_marg and h of one joint. `q` and `dq` may be arrays."""
    b, limits = config.barrier, config.limits
    reach, speed, power = limits.position[joint], limits.velocity[joint], b.exponent
    first, alpha = b.omega**2 / (2 * b.nu * b.beta), config.observer.alpha_o
    if np.isinf(reach):
        margin = first + b.beta / (4 * alpha - 2 * (b.nu + b.gamma_v))
        lower, upper = -b.gamma_v * (speed + dq), b.gamma_v * (speed - dq)
        return lower + margin, upper - margin, 1 - np.abs(dq) / speed
    margin = first * speed + b.beta / speed / (4 * alpha - 2 * (b.nu + b.gamma_p))
    x = (q - limits.position_center[joint]) / reach
    r1, r2 = np.maximum(x, 0), np.maximum(-x, 0)
    h1, h2 = 1 - r1**power - np.maximum(dq / speed, 0), 1 - r2**power - np.maximum(-dq / speed, 0)
    lower = speed * (-power * dq / reach * r2 ** (power - 1) - b.gamma_p * h2)
    upper = speed * (-power * dq / reach * r1 ** (power - 1) + b.gamma_p * h1)
    return lower + margin, upper - margin, np.minimum(h1, h2)


class PaperLaw:
    """Regulates the start pose. Each input is held over a tick; the adaptation is Euler's."""

    def __init__(self, config, robot: Robot, q):
        self.config, self.robot, n = config, robot.copy(), len(q)
        self.q_imp, self.q_ref = q.copy(), q.copy()
        self.dq_imp = self.ddq_imp = self.dq_ref = self.ddq_ref = np.zeros(n)
        self.l_c = self.l_o = self.d_o = self.w = self.applied = np.zeros(n)
        self.theta = np.zeros((n, 5, 81))
        self.target = robot.frame_pose(q, robot.tool_frame)

    def step(self, q, dq, wrench, dt):
        c, robot, n = self.config, self.robot, len(q)
        k_v, k_p = c.tracking.k_r + c.tracking.k_lambda, c.tracking.k_r * c.tracking.k_lambda

        self.q_imp = self.q_imp + dt * self.dq_imp + dt**2 / 2 * self.ddq_imp
        self.dq_imp = self.dq_imp + dt * self.ddq_imp
        robot.update_kinematics(self.q_imp, self.dq_imp)
        spring = c.impedance.stiffness * pose_error(robot.pose, self.target)
        damper = c.impedance.damping * (robot.jacobian @ self.dq_imp)
        task = (wrench - damper - spring) / c.impedance.mass
        self.ddq_imp = joint_acceleration(c, robot.jacobian, robot.drift, self.dq_imp, task)
        nominal = self.ddq_imp + k_v * (self.dq_imp - dq) + k_p * (self.q_imp - q)

        self.q_ref = self.q_ref + dt * self.dq_ref + dt**2 / 2 * self.ddq_ref
        self.dq_ref = self.dq_ref + dt * self.ddq_ref
        r = self.dq_ref - dq + c.tracking.k_lambda * (self.q_ref - q)

        self.l_c = self.l_c - dt * c.observer.alpha_c * self.applied
        self.l_o = self.l_o - dt * c.observer.alpha_o * (self.applied + self.d_o)
        d_c, self.d_o = self.l_c + c.observer.alpha_c * dq, self.l_o + c.observer.alpha_o * dq

        self.w = self.w + dt * c.sliding.gain * (np.abs(r) - c.sliding.leak * self.w)
        ddq_s = self.w * np.tanh(0.2785 / c.sliding.boundary * r * self.w)

        zeta = regressor(q, dq, ddq_s - d_c)
        f = np.sum(zeta * self.theta, axis=(1, 2))
        descent = projected(self.theta, -zeta * r[:, None, None], c.fuzzy.bound, c.fuzzy.tolerance)
        self.theta = self.theta + dt * c.fuzzy.gain * descent

        robot.update_dynamics(q, dq)
        base = robot.jacobian.T @ wrench - robot.bias - robot.mass @ (ddq_s - d_c - f)
        lower, upper, _ = np.transpose([barrier_bounds(c, i, q[i], dq[i]) for i in range(n)])
        command = qpsolvers.solve_qp(
            P=np.diag([1.0] * n + [c.qp.regularization] * n),
            q=np.concatenate([-nominal, np.full(n, c.qp.penalty)]),
            G=np.block([[robot.mass, -np.eye(n)], [-robot.mass, -np.eye(n)]]),
            h=np.concatenate([c.limits.torque + base, c.limits.torque - base]),
            lb=np.concatenate([lower - ddq_s - self.d_o, np.zeros(n)]),
            ub=np.concatenate([upper - ddq_s - self.d_o, np.full(n, np.inf)]),
            solver="daqp",
            primal_tol=1e-10,
        )[:n]

        self.ddq_ref = command + k_v * (dq - self.dq_ref) + k_p * (q - self.q_ref)
        self.applied = command + ddq_s
        return robot.mass @ command - base
