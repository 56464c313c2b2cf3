"""A small process that gives the arm back if the driver is killed, or freezes."""

import math
import os
import select
import signal
import subprocess
import sys
from contextlib import suppress

from ..errors import SafeImpedanceError
from .link import Link
from .ports import ports_to

_BEAT = 0.05  # s
_FROZEN = 0.5  # s without one
_ATTEMPTS = 3
_OWED, _FREE = b"1", b"0"


class Rescue:
    """The driver's end. The password passes through the environment."""

    def __init__(self, address: str, user: str) -> None:
        theirs, self._pipe = os.pipe()
        os.set_blocking(self._pipe, False)
        self._process = subprocess.Popen(
            [sys.executable, "-m", __name__, address, user],
            stdin=theirs,
            start_new_session=True,  # A signal to the driver's group must not reach it.
        )
        os.close(theirs)
        self._told, self._told_at = False, -math.inf

    def tell(self, owed: bool, now: float) -> None:
        """Say, on each tick, whether the arm would need giving back."""
        if owed != self._told or now - self._told_at > _BEAT:
            self._told, self._told_at = owed, now
            with suppress(OSError):
                os.write(self._pipe, _OWED if owed else _FREE)

    def dismiss(self, owed: bool) -> None:
        """End it. If the arm is still owed, it first tries to give it back."""
        self.tell(owed, math.inf)
        os.close(self._pipe)
        with suppress(subprocess.TimeoutExpired):
            self._process.wait(0.5)


def _give_back(address: str, user: str) -> str:
    problem = ""
    for _ in range(_ATTEMPTS):
        link = Link(ports_to(address), user)
        try:
            link.run(link.connect())
            link.run(link.give_back())
            return "the arm is back under its position servo"
        except SafeImpedanceError as error:
            problem = str(error)
        finally:
            link.close()
    return f"THE ARM MAY STILL HAVE ITS LAST TORQUE ({problem}): press its emergency stop"


def main(address: str, user: str) -> None:
    """Listen to the driver until it has gone."""
    for number in (signal.SIGINT, signal.SIGTERM):  # It ends when the driver does.
        signal.signal(number, signal.SIG_IGN)
    owed, alive = False, True
    while alive:
        said = os.read(0, 4096) if select.select([0], [], [], _FROZEN)[0] else None
        alive = said != b""
        if said:
            owed = said.endswith(_OWED)
        elif owed:
            owed, outcome = False, _give_back(address, user)
            with suppress(OSError):
                print(f"the driver is dead or frozen: {outcome}", file=sys.stderr, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
