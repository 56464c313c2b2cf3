"""What a busy computer does to a control loop: stalls, hold-ups, loss and jitter."""

import math
from dataclasses import dataclass
from enum import Enum

import numpy as np


class Hitch(Enum):
    """A tick reads the clock, reads the samples, and publishes. Any of that can be late."""

    BEFORE_TICK = "a stall between ticks"
    BEFORE_READ = "a stall between the clock and the samples"
    BEFORE_PUBLISH = "a stall between the samples and the command"
    COMMANDS = "commands held up, which arrive in a bunch"
    SAMPLES = "samples held up, of which the oldest arrives first"
    STRAGGLER = "one sample that later ones overtake"


@dataclass(frozen=True)
class Timing:
    """A computer's habits. The default keeps perfect time.

    Attributes:
        hitch_rate: Hitches in a second, on average. Every kind is as likely.
        lengths: The shortest and the longest hitch [s]. Each octave between them is as likely.
        longest_silence: Of the samples [s]. Past `safety.input_timeout`, a stop is what was asked.
        loss: The chance that a tick's samples are lost, and the same for its command.
        lateness: By which a tick may wake late [s].
    """

    hitch_rate: float = 0.0
    lengths: tuple[float, float] = (0.02, 0.25)
    longest_silence: float = 0.07
    loss: float = 0.0
    lateness: float = 0.0

    def draw(self, rng: np.random.Generator) -> tuple[Hitch, float]:
        """Return a hitch and its length [s]."""
        kind = list(Hitch)[rng.integers(len(Hitch))]
        length = math.exp(rng.uniform(*np.log(self.lengths)))
        return kind, min(length, self.longest_silence) if kind is Hitch.SAMPLES else length


PUNCTUAL = Timing()
BUSY = Timing(hitch_rate=0.2, loss=0.01, lateness=0.003)  # cameras and a policy run beside us
