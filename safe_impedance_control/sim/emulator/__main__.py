"""A simulated Gen3 that speaks Kinova's protocol, on loopback. The login is admin, admin."""

import argparse
import math
import queue
import signal
import sys
import threading
from collections.abc import Callable
from contextlib import closing, suppress
from dataclasses import fields

import numpy as np

from ...config.grippers import GRIPPERS
from ...errors import InputError, SafeImpedanceError
from ...kortex import wire
from .firmware import Unknowns
from .network import Emulator, Network
from .server import LOOPBACK, Server

_EVENTS = """type one of these while it runs:
  push FX FY FZ   keep this force on the tool [N]
  heat JOINT °C   set the temperature of a motor, 1 to 7
  unplug SECONDS  lose the link
  stop            the web app's emergency stop
  reboot          the red button"""


def _within(low: float, high: float) -> Callable[[str], float]:
    def number(text: str) -> float:
        if not low <= float(text) <= high:
            raise argparse.ArgumentTypeError(f"{text} is not from {low:g} to {high:g}")
        return float(text)

    return number


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gen3_emulator",
        description=__doc__,
        epilog=_EVENTS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    add = parser.add_argument
    add("--gripper", choices=list(GRIPPERS), default="")
    add("--address", default=LOOPBACK, help=f"any loopback address ({LOOPBACK})")
    add("--seed", type=int, default=0)
    add("--spread", type=_within(0, 0.6), default=0.0, help="of the drives' figures, as a share")
    add("--loss", type=_within(0, 1), default=0.0, help="share of the datagrams, each way")
    add("--delay", type=_within(0, 1), default=0.0, help="of each datagram [s]")
    add("--jitter", type=_within(0, 1), default=0.0, help="on top of that, which reorders [s]")
    for entry in fields(Unknowns):
        meaning, flag = f"{entry.metadata['help']} ({entry.default})", entry.name.replace("_", "-")
        add(f"--{flag}", choices=entry.metadata["choices"], default=entry.default, help=meaning)
    return parser


def act(emulator: Emulator, line: str) -> None:
    """Do what a typed line says, or raise an InputError."""
    name, *words = line.split() or [""]
    try:
        values = [_within(-1e3, 1e3)(word) for word in words]
    except (ValueError, argparse.ArgumentTypeError):
        values = [math.nan] * 4
    match name, values:
        case "push", [_, _, _]:
            emulator.push = np.array([*values, 0, 0, 0])
        case "heat", [joint, degrees] if joint in range(1, wire.JOINTS + 1):
            emulator.firmware.actuators.temperature[int(joint) - 1] = degrees
        case "unplug", [seconds]:
            emulator.unplug(seconds)
        case "stop", []:
            emulator.firmware.trip("emergency stop")
        case "reboot", []:
            emulator.firmware.reboot()
        case _:
            raise InputError(_EVENTS)


def _serve(options: argparse.Namespace) -> None:
    unknowns = Unknowns(**{entry.name: getattr(options, entry.name) for entry in fields(Unknowns)})
    emulator = Emulator(options.gripper, None, abs(options.seed), options.spread, unknowns)
    emulator.network = Network(options.loss, options.delay, options.jitter)
    typed, firmware, said = queue.SimpleQueue[str](), emulator.firmware, tuple[int, ...]()

    def read() -> None:
        with suppress(OSError, ValueError), open(0, "rb", 0, closefd=False) as lines:
            for line in lines:
                typed.put(line.decode(errors="replace"))

    def go_on() -> bool:
        nonlocal said
        if not typed.empty():
            try:
                act(emulator, typed.get())
            except InputError as error:
                print(error, flush=True)
        modes = sorted(set(firmware.actuators.modes.tolist()))
        if (state := (firmware.state, *modes)) != said:
            names = " and ".join(wire.spell(wire.Mode, mode) for mode in modes)
            print(f"{wire.spell(wire.ArmState, state[0])}, in {names} mode", flush=True)
        said = state
        return True

    with closing(Server(emulator, options.address)) as server:
        print(f"listening on {options.address}:{wire.TCP_PORT} and :{wire.UDP_PORT}", flush=True)
        threading.Thread(target=read, daemon=True).start()
        server.serve(go_on)


def main() -> int:
    """Run until SIGINT or SIGTERM. Return the exit status."""
    arguments = sys.argv[1:]
    if "--ros-args" in arguments:  # as a launch file adds
        del arguments[arguments.index("--ros-args") :]
    options = _parser().parse_args(arguments)
    signal.signal(signal.SIGTTIN, signal.SIG_IGN)  # or reading would stop a background job
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.default_int_handler)
    try:
        _serve(options)
    except KeyboardInterrupt:
        pass
    except SafeImpedanceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
