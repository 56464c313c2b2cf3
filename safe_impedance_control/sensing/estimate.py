"""The wrench, estimated from the joints' torques."""

import math

import numpy as np

from ..numerics.arrays import Array, clip
from .frame import Frame
from .residual import ResidualObserver
from .wrench import WrenchSource, explain

_WHOLE = 3.0  # dead bands: from here an estimate counts in full
_BEHIND = 0.5  # of contact.threshold: the most by which the estimate lags the residual


class EstimatedWrench(WrenchSource):
    """The wrench at the tool that best explains the residual."""

    def __init__(self, residual: ResidualObserver) -> None:
        remedy = "it needs the driver's joint efforts, with the right robot.effort_sign"
        super().__init__("wrench estimate", remedy)
        self._residual, self._torque = residual, np.zeros(len(residual.external))

    def update(self, frame: Frame, pressed: Array | None) -> None:
        """Take the observer's newest state. Along `pressed`, there is no lag or dead band."""
        residual, config, dt = self._residual, frame.config, self._residual.dt
        if frame.effort is None:
            self.stream.reject("has no efforts to work from", strikes=0)
            return
        if not residual.baseline.settled:
            self.stream.reject("is settling", strikes=0)
            return
        raw = residual.joints["halfway"] - residual.baseline.value
        lagged = self._torque + min(config.wrench.estimate_rate * dt, 1.0) * (raw - self._torque)
        behind = _BEHIND * config.contact.threshold
        self._torque = clip(lagged, residual.external - behind, residual.external + behind)
        wrench = explain(frame.robot.jacobian, self._torque)
        if self._is_plausible(wrench, config):
            self.value, self.whole = wrench, explain(frame.robot.jacobian, raw)
            parts = (wrench if pressed is None else wrench - pressed.dot(wrench)).reshape(2, 3)
            bands = config.wrench.estimate_deadband.tolist()
            self.acting = np.concatenate([*map(_beyond, parts, bands)])
            if pressed is not None:
                self.acting += pressed.dot(self.whole)


def _beyond(part: Array, band: float) -> Array:
    """Return nothing of a part inside the band, and all of one far beyond: that is a push."""
    size = math.hypot(*part.tolist())
    ignored = min(band, max((_WHOLE * band - size) / (_WHOLE - 1), 0.0))
    return part * (1 - ignored / size if size > ignored else 0.0)
