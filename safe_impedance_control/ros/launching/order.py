"""Runs processes one after another, and ends the launch when one that it needs has failed."""

import re
from collections.abc import Callable, Sequence

from launch import Action, LaunchContext
from launch.actions import ExecuteProcess, RegisterEventHandler
from launch.event_handlers import OnProcessExit, OnProcessIO
from launch.events.process import ProcessExited, ProcessIO

from ...errors import SafeImpedanceError


def in_order(steps: Sequence[ExecuteProcess], last: Action) -> list[Action]:
    """Run each step once the one before has succeeded, then `last`. A failure ends the launch."""
    handlers = [
        _on_exit(step, lambda event: event.returncode != 0, following)
        for step, following in zip(steps, [*steps[1:], last], strict=True)
    ]
    return [*handlers, steps[0]]


def essential(process: ExecuteProcess, until: ExecuteProcess | None = None) -> list[Action]:
    """Run a process, and end the launch if it fails, unless `until` has succeeded by then."""

    def is_fatal(event: ProcessExited) -> bool:
        return event.returncode != 0 and (until is None or until.return_code != 0)

    return [_on_exit(process, is_fatal), process]


def fail_on_output(pattern: str, explanation: str) -> Action:
    """End the launch when a process prints a line that `pattern` is found in."""

    def read(event: ProcessIO) -> None:
        if re.search(pattern, event.text.decode(errors="replace")):
            raise SafeImpedanceError(explanation)

    return RegisterEventHandler(OnProcessIO(on_stdout=read, on_stderr=read))


def _on_exit(
    process: ExecuteProcess,
    is_fatal: Callable[[ProcessExited], bool],
    following: Action | None = None,
) -> RegisterEventHandler:
    def handle(event: ProcessExited, context: LaunchContext) -> Action | None:
        if context.is_shutdown:
            return None
        if is_fatal(event):
            # A Shutdown action would make `ros2 launch` exit with 0.
            raise SafeImpedanceError(f"{event.process_name} failed: its output above says why")
        return following

    return RegisterEventHandler(OnProcessExit(target_action=process, on_exit=handle))
