"""What the controller's names and messages mean: the source of `watch` and docs/messages.md.

A message that says what to do needs no entry. Words in capitals stand for anything.
"""

import re
from typing import NamedTuple

ANYTHING = r"\b(?:JOINT|LINK|THING|AXIS|N)\b"


class Entry(NamedTuple):
    """A name or a part of a message. Parameters in `remedy` stand between backticks."""

    text: str
    meaning: str
    remedy: str

    @property
    def parameters(self) -> list[str]:
        """Those that the remedy names."""
        return re.findall(r"`(\w+\.\w+)`", self.remedy)

    @property
    def pattern(self) -> str:
        """The text as a regular expression."""
        return ".+".join(map(re.escape, re.split(ANYTHING, self.text)))


def _entries(table: str) -> list[Entry]:
    """Read paragraphs of three lines."""
    return [Entry(*rows.split("\n")) for rows in table.strip().split("\n\n")]


BARRIERS = _entries("""
JOINT upper
The joint is at its limit of angle or speed, in the positive direction.
Move away or more slowly, or widen `limits.position` or `limits.velocity`.

JOINT lower
The joint is at its limit of angle or speed, in the negative direction.
Move away or more slowly, or widen `limits.position` or `limits.velocity`.

JOINT torque
The motion would take more than the joint's rated torque.
Push or accelerate less. The rating is `limits.torque`.

JOINT load
The joint could not carry the arm any further out.
Stay nearer, lighten the load, or raise `limits.load`.

JOINT push
The push would soon take more than the joint's peak torque, so the arm gives way.
Push less. The peak is `limits.torque_peak`.

JOINT contact
The joint gives way to a torque that the wrench does not explain.
Clear the links, declare the load in `wrench.tool_mass`, or raise `contact.max_torque`.

workspace.min AXIS
The tool is at a wall of its box.
Move the wall with `workspace.min`.

workspace.max AXIS
The tool is at a wall of its box.
Move the wall with `workspace.max`.

workspace.speed
The tool is at its top speed.
Raise `workspace.speed`.

contact.max_force
The arm is slowed, so that a collision stays under that force. safe-impedance check gives the speed.
Raise `contact.max_force`, or pad the arm and lower `contact.stiffness`.

LINK near THING
The link is kept clear of an obstacle, the floor or another link.
Go round it, or change `collision.margin`, `collision.obstacles` or `collision.floor`.
""")

MESSAGES = _entries("""
the computer is overloaded
Inputs or ticks came late because other programs had the cores.
End those programs, or give the nodes cores of their own.

not received yet
That input's driver is down or in another namespace.
Start it. Joints may need `robot.prefix`; with no wrist sensor, set `wrench.source`.

stopped for over
That input was silent for too long. A switch of controllers can do this once, at start-up.
Check its driver and its link. The time allowed is `safety.input_timeout`.

passes wrench.max
The tool was pushed harder than allowed, or the sensor is not in N and N·m.
Free the tool. The bound is `wrench.max`.

contact that the wrench misses
A link is touched, or carries a load that is not declared.
Clear it, or set `wrench.tool_mass`. See also `contact.threshold` and `contact.response`.

collision, felt at
A torque rose against the motion under a force limit. The arm went back along its path, and holds.
Clear its way and call ~/start. If nothing was hit, set `wrench.tool_mass` or `contact.threshold`.

plug-in
Your barrier or approximator raised, or returned NaN or a wrong shape. The arm is held without it.
Mend it, or take it out of `plugins.barriers` or `plugins.approximator`. ~/start tries it again.

the arm cannot get clear
The arm backs away from an obstacle, and something else blocks it.
Clear its way, or move the obstacle. It pushes with `target.max_wrench` at most.

the barrier on
A barrier keeps the tool from its target, which still stands.
Look the barrier up, or send another target.

something that the wrench does not show
The tool makes no headway, yet no force is measured: a link is held, or friction wins.
Clear the links, or raise `impedance.stiffness`.

the arm is blocked by
A force holds the tool back, and the target still stands.
Clear its way. If nothing touches it, call ~/tare. It pulls with `target.max_wrench` at most.

surface within target.press_travel
The press has moved the tool as far as it may, and touches nothing.
Start nearer to the surface, or raise `target.press_travel`.

inside collision.margin
An obstacle was put, or has moved, too near a link. The arm backs away.
Check the obstacle's place and frame, or lower `collision.margin`.

is outside the safe set
The joint is past a limit of angle or speed: it began there, or was pushed too hard.
It is brought back. If this recurs, check `limits.position`, and the loop's delay.

the clock went back
A simulation was reset, or two clocks are published.
Call ~/start.

the controller was frozen, or its clock jumped
The node did not run for a third of a second.
Find what stopped it, such as swapping or a debugger, and call ~/start.

the controller fell silent
It died or was late, so the guard holds the arm.
Restart it or unload the computer. The time allowed is `safety.guard_timeout`.

took the arm back from the guard
The controller is running again after such a silence.
Unload the computer, and call ~/start.

step raised
A bug of ours. The arm is held.
Report it, with the log.

tick raised
A bug of ours. The arm is held.
Report it, with the log.

so the positions' own rate is used
The driver's speeds are missing or wrong. The arm works without them, with more noise.
Mend the driver. The servo path needs its speeds.

the arm is not ready: its state is
The Gen3 is starting, or is busy with another client or its own buttons.
Wait, or end that in Kinova's web app.

the arm warns
The Gen3 reports a warning of its own, under Kinova's name for it.
Look it up in Kinova's web app.

give the arm back
The driver could not return the Gen3 to its position servo.
Press the emergency stop if it moves. Mend the link, and call the driver's ~/release.

waiting for the URDF on
Nothing publishes robot_description.
Look for an error from the arm's bring-up, or give a file in `robot.urdf`.

no command on
The launch waits for the controller, which is compiling or has no joint states.
Wait for a minute, then read the controller's log.

this tuning voids the guarantee
With these values the barriers could fail to keep a joint inside its limits, so they are refused.
Each line below it gives the range that would pass. Try a file with safe-impedance check.
""")


def explain_barrier(name: str) -> Entry | None:
    """Return the entry of one of `active_constraints`. A plug-in's rows have none."""
    return next((each for each in BARRIERS if re.fullmatch(each.pattern, name)), None)


def explain_message(text: str) -> Entry | None:
    """Return the first entry that a message holds."""
    return next((each for each in MESSAGES if re.search(each.pattern, text)), None)


def page() -> str:
    """Return docs/messages.md."""

    def table(heading: str, entries: list[Entry]) -> str:
        rows = (f"| `{each.text}` | {each.meaning} | {each.remedy} |" for each in entries)
        return "\n".join([f"| {heading} | Meaning | What to do |", "|---|---|---|", *rows])

    return f"""# Names and messages

<!-- `make docs` writes this page from ros/glossary.py. -->

```bash
# Needs ROS 2
safe-impedance watch
```

That shows a running arm in the terminal: its state and why, each joint's share of its limits, the
wrench, what holds it back and the parameter that would change that, the loop's timing, and the
driver's health. It only listens. Into a pipe or a file, it prints one view and ends.

## Barriers

These appear in `active_constraints`, and in the reason for a blocked move. One that acts is no
fault: the controller is keeping a limit. Any other name is a [plug-in's](extending.md).

{table("Name", BARRIERS)}

## Messages

Most messages end with what to do. These are the rest. After a fault, remove the cause and call
`~/start`; a [recording](recordings.md) shows what led to it.

{table("The message holds", MESSAGES)}
"""


if __name__ == "__main__":
    print(page(), end="")
