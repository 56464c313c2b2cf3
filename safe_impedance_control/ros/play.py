"""`make play`: the simulated Gen3 in a window, under the real nodes, to push with the mouse."""

import argparse
import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from ..cli.common import writable_folder
from ..errors import SafeImpedanceError
from . import lockstep
from .processes import NodeProcess, isolate, private_namespace

_SETTINGS = (
    "profile:=gen3_current",
    "robot.home:=[0.0, 0.3, 3.14, -1.6, 0.0, -1.24, 1.57]",  # far from every limit
    "workspace.min:=[0.25, -0.25, 0.2]",
    "workspace.max:=[0.6, 0.25, 0.6]",
)
# GLFW ends or hangs the process that asks for a window in vain, so another one asks first.
_TRY_WINDOW = """import glfw, sys
glfw.init(); glfw.window_hint(glfw.VISIBLE, False)
sys.exit(not glfw.create_window(64, 64, "", None, None))"""


def play(output: Path, settings: list[str]) -> None:
    """Run until the window is closed, or raise a SafeImpedanceError."""
    if subprocess.run([sys.executable, "-c", _TRY_WINDOW], capture_output=True).returncode:
        shown = os.environ.get("DISPLAY") or os.environ.get("WAYLAND_DISPLAY")
        cause = f"no OpenGL window opens on {shown}" if shown else "there is no display"
        raise SafeImpedanceError(
            f"{cause}: run this on a desktop, or `make demo`, which needs none"
        )
    isolate()
    namespace = private_namespace()
    arguments = [word for setting in (*_SETTINGS, *settings) for word in ("-p", setting)]
    print("Close the window to end. To watch the controller, in another terminal:")
    domain = f"ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']} ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST"
    command = Path(sys.executable).with_name("safe-impedance")
    print(f"  {domain} {command} watch --namespace {namespace}", flush=True)
    with ExitStack() as stack:

        def launch(name: str, *more: str) -> NodeProcess:
            log = output / f"{name}.log"
            process = NodeProcess(name, namespace, log, [*more, *arguments], [lockstep.FLAG])
            stack.callback(process.stop)
            return process

        window, controller = launch("play_node", "-p", "plant:=current"), launch("controller_node")
        while window.poll() != 0:
            controller.require_running()
            if window.returncode:
                window.require_running()
            time.sleep(0.1)


def main() -> int:
    """Play. Return the exit status."""
    parser = argparse.ArgumentParser(prog="make play", description=__doc__)
    parser.add_argument("settings", nargs="*", metavar="NAME:=VALUE", help="the controller's")
    parser.add_argument("--output", type=Path, default=Path("output"), help="for the logs")
    options = parser.parse_args()
    try:
        play(writable_folder(options.output), options.settings)
    except SafeImpedanceError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())
