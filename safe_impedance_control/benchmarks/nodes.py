"""The real nodes under repeated pushes: tick time, lateness, CPU and memory. Linux only."""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

from ..ros.processes import NodeProcess, isolate, private_namespace
from ..ros.status import StatusListener


def usage(pid: int) -> tuple[float, float]:
    """Return a process's CPU time [s] and resident memory [MB]."""
    fields = Path(f"/proc/{pid}/stat").read_text().rsplit(")", 1)[1].split()
    cpu = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
    return cpu, int(fields[21]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def stolen() -> float:
    """Return the CPU time that a virtual machine's host has withheld, for each core [s]."""
    ticks = int(Path("/proc/stat").read_text().split()[8])
    return ticks / os.sysconf("SC_CLK_TCK") / (os.cpu_count() or 1)


def measure(namespace: str, nodes: dict[str, NodeProcess], seconds: float) -> bool:
    """Print the figures. Return whether the controller stayed active."""
    listener, reports = StatusListener(namespace), list[dict[str, str]]()

    def listen() -> None:
        time.sleep(1.0)
        reports.extend(listener.reports())

    while not reports or reports[-1]["state"] != "active":
        if (
            nodes["controller_node"].poll() is not None
            or "fault," in nodes["controller_node"].output()
        ):
            sys.exit(nodes["controller_node"].output())
        listen()
    listen()
    del reports[:-1]
    began, before = time.monotonic(), {name: usage(process.pid) for name, process in nodes.items()}
    stolen_before = stolen()
    while time.monotonic() - began < seconds:
        listen()
    elapsed, first, last = time.monotonic() - began, reports[0], reports[-1]
    ticks, late = (int(last[key]) - int(first[key]) for key in ("ticks", "late_ticks"))
    medians, tails = (
        sorted(float(r[k]) for r in reports) for k in ("tick_median_us", "tick_p99_us")
    )
    print(f"{ticks / elapsed:.1f} ticks a second, {late / ticks:.2%} over half a period late")
    print(f"worst lateness {max(float(report['lateness_ms']) for report in reports[1:]):.1f} ms")
    print(f"tick: median {medians[len(medians) // 2]:.0f} µs, p99 {tails[len(tails) // 2]:.0f} µs")
    for name, process in nodes.items():
        (cpu, memory), (cpu_before, memory_before) = usage(process.pid), before[name]
        share = (cpu - cpu_before) / elapsed
        print(f"{name}: {share:.1%} of a core, {memory_before:.1f} MB to {memory:.1f} MB")
    print(f"withheld by the host: {(stolen() - stolen_before) / elapsed:.0%} of the time")
    print(f"guard takeovers: {nodes['guard_node'].output().count('fell silent')}")
    print(f"the controller is {last['state']} {last['reason']}")
    return last["state"] == "active"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the options."""
    parser.add_argument("--seconds", type=float, default=60.0)
    parser.add_argument("--rate", type=float, default=100.0, help="control.rate")
    parser.add_argument("--interface", choices=("effort", "servo"), default="effort")
    parser.add_argument("--load", type=int, default=0, help="busy processes to run beside them")


def run(options: argparse.Namespace) -> int:
    """Start the nodes and the load, and measure."""
    isolate()
    namespace, nodes = private_namespace(), {}
    arguments = {
        "sim_node": ["-p", "scenario:=limit", "-p", "mismatch:=0.3"],
        "controller_node": [
            *("-p", f"control.rate:={options.rate}"),
            *("-p", f"control.command_interface:={options.interface}"),
        ],
        "guard_node": [],
    }
    with ExitStack() as stack:
        logs = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        for name, ros_args in arguments.items():
            nodes[name] = NodeProcess(name, namespace, logs / name, ros_args)
            stack.callback(nodes[name].stop)
        for _ in range(options.load):
            stack.callback(subprocess.Popen([sys.executable, "-c", "while True: pass"]).kill)
        return int(not measure(namespace, nodes, options.seconds))
