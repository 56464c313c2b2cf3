"""Tells the model's own error from what touches the arm."""

import math

import numpy as np
import pinocchio as pin

from ..config import Config
from ..numerics.arrays import Array, Table
from ..robot import Robot
from .frame import Frame

_LINK_ERROR, _LINK_SIZE = 0.3, 0.03  # σ of a link's mass and its moment; m, at least, for that
_USUAL = 0.55  # of those, and of a threshold: the errors that most arms have
_RIPPLE, _DRIFT = 6e-3, 1e-4  # thresholds² that an offset wanders in a radian, and in a second
_STRIDE, _FINE = 0.02, 0.004  # rad between samples, and between predictions
_SOONEST, _RESTED = 0.05, 1.0  # s between samples
_FIT, _FIT_AT_REST = 16.0, 2.5  # the χ² from which a sample is no model error
_EPISODE = 2.0  # rad over which such a sample is forgotten
_ZEROING, _BLIND = 0.15, 0.7  # s to find the zero: with torque sensors, and on the command alone


class Baseline:
    """A Kalman filter on the sensors' offsets and the errors of the links' masses and centres.

    Those change the residual only as the arm travels, and less and less the more it has seen. A
    contact grows while it hardly moves. So the filter samples by distance, passes over what does
    not fit, and keeps a sample only once the next one has fitted too. Its own variance says how
    far off it may be where the arm has been pushed to.

    Attributes:
        value: The residual of a free arm at the last state [N·m].
        doubt: By how much that may be off, beyond the usual noise [N·m].
        settled: Whether it is known well enough to tell contact from it.
        stirred: Set it once the arm hangs on our torque. Until then the command is no witness.
    """

    def __init__(self, config: Config, robot: Robot) -> None:
        size, self._model, self._data = robot.size, robot.model, robot.model.createData()
        self._columns = np.array([10 * link + k for link in range(size) for k in range(4)])
        spreads = []
        for link in list(robot.model.inertias)[1:]:
            lever = max(math.hypot(*link.lever), _LINK_SIZE)
            spreads += [_LINK_ERROR * link.mass * each for each in (1.0, lever, lever, lever)]
        self._prior = np.concatenate([config.contact.threshold, spreads]) ** 2
        self._regressor, self._still = np.eye(size, len(self._prior)), np.zeros(size)
        self._offsets = np.diag_indices(size)
        self.value, self.doubt = np.zeros((2, size))
        self.configure(config)
        self.forget(False)

    def configure(self, config: Config) -> None:
        """Take new thresholds, which set the scale."""
        self._scale = config.contact.threshold**2

    def forget(self, settled: bool) -> None:
        """Start from the model as it is."""
        self._state, self._variance = np.zeros(len(self._prior)), np.diag(self._prior)
        self.settled, self.stirred, self._left, self._blind = settled, False, 0.0, False
        self._pending: tuple[Array, Array, Array] | None = None
        self._misfit = self._sampled_at = self._still
        self._seen_at = [math.inf] * len(self._still)
        self.value[:] = self.doubt[:] = self._since = 0.0

    def zero(self, keep: Array | float = 0.0, blind: bool = False, over: float = 0.0) -> None:
        """Take the coming residual, but for `keep`, for the model's error: at once or `over` s."""
        self._left = self._zeroing = max(_BLIND if blind else _ZEROING, over + _ZEROING)
        self._keep, self._blind, self._gliding = keep, blind, over
        self.settled = self.settled and not blind

    def hurry(self) -> None:
        """Make do with the zero found so far, if torque sensors gave it: a push may come now."""
        if self._left > 0 and not (self._blind or self._gliding):
            self._left = 1e-9

    def assume(self, frame: Frame, value: Array, sticking: Array | float = 0.0) -> None:
        """Take `value` for the residual of a free arm here, but for the friction that holds it."""
        self._locate(frame.q)
        self._variance[self._offsets] += (
            self._prior[: len(value)] + 25 * sticking**2
        )  # to take it whole
        self._commit(self._regressor, value, self._scale / 400 + sticking**2)
        self.value[:], self.doubt[:] = self._regressor.dot(self._state), sticking
        self._pending, self._misfit, self._sampled_at = None, self._still, frame.q
        self.settled, self._left, self._since = True, 0.0, 0.0

    def preference(self, residual: Array) -> float:
        """Return by how much of χ² a usual arm makes `residual` a likelier zero than `value`."""
        usual = _USUAL**2 * self._prior
        usual[: len(residual)] = _USUAL**2 * self._scale.max() / 2  # Small joints have offsets too.
        weight = np.linalg.inv((self._regressor * usual).dot(self._regressor.T))
        return float(self.value.dot(weight).dot(self.value) - residual.dot(weight).dot(residual))

    def predict(self, frame: Frame, joints: Table, dt: float) -> None:
        """Refresh `value`. `joints` are the observer's."""
        if self._left > 0:
            self._find_zero(joints["value"] - self._keep, dt)
            if self._left <= 0:
                self.assume(frame, self.value.copy(), joints["sticking"].copy())
        elif math.dist(frame.q.tolist(), self._seen_at) > _FINE:
            self._locate(frame.q)
            self.value[:] = self._regressor.dot(self._state)

    def learn(self, frame: Frame, joints: Table, free: bool, dt: float) -> None:
        """Take a sample if one is due."""
        self._since += dt
        if self._since < _SOONEST or self._left > 0:
            return
        travel = np.abs(frame.q - self._sampled_at)
        if (farthest := travel.max()) < _STRIDE and (self._since < _RESTED or farthest > _FINE):
            return
        self._variance[self._offsets] += self._scale * (_RIPPLE * travel + _DRIFT * self._since)
        self._sampled_at, self._since = frame.q, 0.0
        regressor, sample, noise = self._regressor.copy(), joints["smooth"].copy(), joints["noise"]
        spread = regressor.dot(self._variance).dot(regressor.T)
        self.doubt[:] = 2 * np.maximum(np.sqrt(spread.diagonal()) - noise, 0.0)
        np.minimum(self.doubt, np.sqrt(self._scale), out=self.doubt)
        spread[self._offsets] += noise**2
        misfit, weight = sample - self.value, np.linalg.inv(spread)
        self._misfit = before = self._misfit * max(1 - farthest / _EPISODE, 0.0)
        size = misfit.dot(weight).dot(misfit)
        # However unsure we grow meanwhile, a contact lasts until the residual has come back.
        lasts = 2 * misfit.dot(weight).dot(before) > before.dot(weight).dot(before)
        fit = _FIT if farthest > _FINE else _FIT_AT_REST  # or a light load would be learned
        if not free or size > fit or lasts:
            self._pending = None
            if size > max(fit, before.dot(weight).dot(before)):
                self._misfit = misfit
            return
        if self._pending:
            self._commit(*self._pending)
            self.value[:] = regressor.dot(self._state)
        self._pending, self._misfit = (regressor, sample, noise**2), self._still

    def _find_zero(self, residual: Array, dt: float) -> None:
        passed = self._zeroing - self._left + dt
        if not (passed or self._gliding):
            self.value[:] = residual
        else:  # the mean, or a glide that ends in one
            gliding = passed < self._gliding
            span = self._gliding - passed + dt if gliding else passed - self._gliding
            self.value += min(dt / max(span, 1e-9), 1.0) * (residual - self.value)
        self._left -= dt * (self.stirred or not self._blind)

    def _locate(self, q: Array) -> None:
        """Write how each error shows in the joints at `q`."""
        whole = pin.computeJointTorqueRegressor(self._model, self._data, q, *[self._still] * 2)
        self._regressor[:, len(q) :] = whole.reshape(len(q), -1)[:, self._columns]
        self._seen_at = q.tolist()

    def _commit(self, regressor: Array, sample: Array, noise: Array) -> None:
        shared = regressor.dot(self._variance)
        spread = shared.dot(regressor.T)
        spread[self._offsets] += noise
        gain = np.linalg.solve(spread, shared).T
        self._state = self._state + gain.dot(sample - regressor.dot(self._state))
        variance = self._variance - gain.dot(shared)
        self._variance = (variance + variance.T) / 2
