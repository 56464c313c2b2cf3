"""`safe-impedance probe`: a first contact with a Gen3, read-only until you type yes."""

import argparse
import os
import platform
import signal
from collections.abc import Callable
from datetime import date
from pathlib import Path

from ..config.grippers import GRIPPERS
from ..errors import ConfigError
from ..kortex import FACTORY_LOGIN, PASSWORD_VARIABLE
from ..kortex.link import Link
from ..kortex.modes import require_gen3
from ..kortex.ports import ports_to
from ..kortex.probe import Finding, Probe, Surprise
from ..kortex.rescue import Rescue
from ..kortex.wire import LinkError
from ..report.page import Cell, Header, Page
from .common import add_config_argument, chosen_config, writable_file, write_file

_WARNING = "What follows commands the arm. Stand clear, with a hand on its emergency stop."
_STAGES: dict[str, Callable[[Probe], None]] = {
    "Hold the arm where it is, in low-level position mode, for 2 s": Probe.hold_position,
    "Give current to the last joint alone, and turn it by 1.5° and back": Probe.turn_last_joint,
    "Hold the whole arm by current for 2 s; it may sag a little": Probe.hold_by_current,
}


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.epilog = f"The password is that of {PASSWORD_VARIABLE}, or else {FACTORY_LOGIN}."
    parser.add_argument("robot_ip", help="the arm's address")
    parser.add_argument("--username", default=FACTORY_LOGIN, help=f"({FACTORY_LOGIN})")
    parser.add_argument("--gripper", choices=list(GRIPPERS), help="the one that is mounted")
    add_config_argument(parser)
    parser.add_argument(
        "--output", type=Path, default=Path("probe.html"), metavar="FILE", help="(probe.html)"
    )


def run(options: argparse.Namespace) -> int:
    """Go through the stages, and write the page. Fail on a surprise."""
    config = chosen_config(options, {"robot.gripper": options.gripper} if options.gripper else None)
    require_gen3(config)
    link = Link(ports_to(options.robot_ip), options.username)
    output, findings = writable_file(options.output), list[Finding]()

    def tell(finding: Finding) -> None:
        findings.append(finding)
        print(f"{'ok' if finding.expected else 'STOP':5}{finding.name}: {finding.found}")

    probe = Probe(config, link, tell, lambda: rescue.tell(link.owed, link.now))
    rescue, outcome = Rescue(options.robot_ip, options.username), "Every stage went as expected."
    before = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        print("Reading only.")
        probe.read()
        print(_WARNING)
        for question, stage in _STAGES.items():
            if input(f"{question}? Type yes: ").strip() != "yes":
                raise EOFError
            stage(probe)
    except (EOFError, KeyboardInterrupt):
        outcome = "No surprise, as far as it was let go."
        print()
    except Surprise:
        pass
    except (LinkError, ConfigError) as error:
        tell(Finding("Link", str(error), False))
    finally:
        link.close()
        rescue.dismiss(link.owed)
        signal.signal(signal.SIGTERM, before)
    if surprised := not all(finding.expected for finding in findings):
        outcome = (
            "It stopped at a surprise. Do not run the driver on this arm until that is mended."
        )
    write_file(output, _page(findings, probe, outcome, surprised).html().encode())
    print(f"{outcome}\nPlease send us {output}: it holds no password.")
    return int(surprised)


def _page(findings: list[Finding], probe: Probe, outcome: str, surprised: bool) -> Page:
    machine = f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}"
    page = Page("First contact with a Gen3", f"{date.today()}. {machine}.")
    page.paragraph(outcome, "bad" if surprised else "good")
    verdicts = {True: Cell(badge="ok", tone="good"), False: Cell(badge="surprise", tone="bad")}
    rows = ((finding.name, verdicts[finding.expected], finding.found) for finding in findings)
    page.table([Header(("Check", "", "Found")), *rows])
    if len(probe.joints):
        page.heading("The arm at rest")
        torques = (f"{source} [N·m]" for source in ("Model", "Sensor", "Motor"))
        header = Header(("Joint", "Angle [°]", *torques, "Motor [°C]"))
        figures = ([str(i + 1), *(f"{x:.1f}" for x in row)] for i, row in enumerate(probe.joints))
        page.table([header, *figures], "even")
    return page
