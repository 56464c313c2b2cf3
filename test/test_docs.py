"""Runs the manual's examples, page by page, each page in an empty folder."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml
from doc_examples import PAGES, ROOT, Example, anchors, commands_in_prose, examples, prose
from rosbags.interfaces import Nodetype
from rosbags.typesys import Stores, get_typestore

from safe_impedance_control import load_config, topics
from safe_impedance_control.cli import main
from safe_impedance_control.config import update_config
from safe_impedance_control.config.plausibility import Yardstick
from safe_impedance_control.config.schema import PARAMETERS, SECTIONS
from safe_impedance_control.robot import Description

# An unmarked example is really run, so it may call nothing that reaches ROS or installs anything.
HARMLESS = {"safe-impedance", "source", "cat", "cd", "cp", "echo", "export", "head", "ls", "mkdir"}
PRELUDE = f"""set -eo pipefail
safe-impedance() {{
  '{sys.executable}' -c 'import sys, safe_impedance_control.cli as c; sys.exit(c.main())' "$@"
}}
"""
TYPES = get_typestore(Stores.ROS2_JAZZY).fielddefs


class Reader:
    """Works through one page, as a user would."""

    def __init__(self, folder, stack):
        self.folder, self.stack, self.names, self.rig = folder, stack, {}, None
        self.config = load_config()
        self.environment = os.environ | {"PYTHONPATH": os.pathsep.join([str(ROOT), *sys.path])}
        (folder / ".venv").symlink_to(sys.prefix)
        (folder / "examples").symlink_to(ROOT / "examples")

    def follow(self, example):
        if example.file_name:
            Path(example.file_name).write_text(example.text, "utf-8")
        follow = getattr(self, f"follow_{example.language}", None)
        assert follow, "use bash, python, yaml, xml or text"
        follow(example)

    def follow_text(self, example):
        """Output, or a diagram."""

    def follow_xml(self, example):
        ElementTree.fromstring(f"<all>{example.text}</all>")

    def follow_yaml(self, example):
        if example.mark:
            assert yaml.safe_load(example.text)
            return
        Path(name := example.file_name or "unnamed.yaml").write_text(example.text, "utf-8")
        arms = re.findall(
            rf"^(/\w+)/(?:\*\*|{topics.CONTROLLER_NODE}):", example.text, re.MULTILINE
        )
        for namespace in arms or ["/"]:
            assert main(["check", name, "--namespace", namespace]) == 0

    def follow_python(self, example):
        code = compile(example.text, example.where, "exec")
        if example.mark.startswith("Needs a running controller"):
            self.run_beside_the_nodes(example.text)
        elif not example.mark:
            assert not re.search(r"rclpy|\.client", example.text), "mark what it needs"
            exec(code, self.names)

    def follow_bash(self, example):
        self.run(["bash", "-n", "-c", example.shell_text])
        for program, *words in example.commands():
            assert example.mark or program in HARMLESS, f"mark what {program} needs"
            if Path(program).name == "safe-impedance":
                parse(words)
                if example.mark.startswith("Takes") and words[0] == "campaign":
                    assert main([*words, "--runs", "2"]) in (0, 1)  # a page may show a failure
            elif program == "ros2":
                self.check_ros2(*words)
            elif Path(program).name.startswith("python") and words[0].startswith("examples/"):
                assert Path(words[0]).is_file()
        if not example.mark:
            self.run(["bash", "-c", PRELUDE + example.text])

    def check_ros2(self, *words):
        """Hold a ros2 command against the package's own names, types and checks."""
        plain = [word for word in words if not re.fullmatch(r"--?[a-z][\w-]*", word)]
        if words[:2] == ("launch", "safe_impedance_control"):
            sources = [ROOT / "launch" / words[2], *ROOT.glob("safe_*/ros/launching/*.py")]
            declared = "".join(path.read_text("utf-8") for path in sources)
            assert all(f'"{word.split(":=")[0]}"' in declared for word in plain[3:])
        elif words[:2] == ("param", "set") and topics.CONTROLLER_NODE in words[2]:
            yardstick = Yardstick(self.config, Description.from_path(self.config.robot.urdf))
            self.config = update_config(
                self.config, {words[3]: yaml.safe_load(words[4])}, yardstick
            )
        elif words[:2] == ("topic", "pub"):
            topic, kind, message = plain[-3:]
            assert topic.lstrip("/") in vars(topics).values()
            check_message(kind, yaml.safe_load(message))
        elif words[:2] == ("service", "call") and topics.CONTROLLER_NODE in words[2]:
            supervisor = import_module("safe_impedance_control.supervisor.supervisor").Supervisor
            assert hasattr(supervisor, words[2].rpartition("/")[2])

    def run_beside_the_nodes(self, script):
        if self.rig is None:
            self.rig = self.stack.enter_context(
                import_module("ros_harness").LockedRig(self.folder, leads=False)
            )
            self.rig.launch("sim_node")
            self.rig.launch("controller_node")
            self.rig.until_state("active")
            self.environment |= {k: v for k, v in os.environ.items() if k.startswith("ROS_")}
        self.run([sys.executable, "-c", script, "--ros-args", "-r", f"__ns:={self.rig.namespace}"])

    def run(self, command):
        done = subprocess.run(
            command, env=self.environment, capture_output=True, text=True, timeout=600
        )
        assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]


def parse(words):
    """Put the words through the command's own parser, and no further."""
    with pytest.MonkeyPatch.context() as patch:
        if not words[0].startswith("-"):
            patch.setattr(f"safe_impedance_control.cli.{words[0]}.run", lambda options: 0)
        try:
            status = main(words)
        except SystemExit as ended:
            status = ended.code
    assert status == 0, f"safe-impedance refuses {words}"


def check_message(kind, fields):
    known = dict(TYPES[kind][1])
    for name, value in fields.items():
        assert name in known, f"{kind} has no {name}"
        form, detail = known[name]
        is_list = form in (Nodetype.ARRAY, Nodetype.SEQUENCE)
        assert is_list == isinstance(value, list), f"{name} of {kind}"
        form, detail = detail[0] if is_list else (form, detail)
        for entry in (value if is_list else [value]) if form == Nodetype.NAME else ():
            check_message(detail, {} if entry in ("now", "auto") else entry)


@pytest.fixture
def reader(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with ExitStack() as stack:
        yield Reader(tmp_path, stack)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_example_of_a_page_works(page, reader, capsys):
    for example in examples(page):
        try:
            reader.follow(example)
        except Exception as error:
            pytest.fail(f"{example.where}: {error!r}\n{example.text}")
    for command, *words in commands_in_prose(page):
        capsys.readouterr()
        benchmark = [word for word in words[:1] if command == "benchmark" and word.islower()]
        parse([command, *benchmark, "--help"])
        flags = re.findall(r"--[\w-]+", capsys.readouterr().out)
        assert {word for word in words if word.startswith("--")} <= set(flags), (command, words)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_and_parameter_that_a_page_names_exists(page):
    for name, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        target = page.parent / name if name else page
        assert target.exists(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
    keys = re.findall(rf"`((?:{'|'.join(SECTIONS)})\.(?!yaml|py|md)\w+)[`:]", prose(page))
    assert set(keys) <= set(PARAMETERS)


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("bash", "safe-impedance check missing.yaml"),
        ("bash", "ros2 topic list"),
        ("bash", "# Takes minutes\nsafe-impedance envelope --rnus 5"),
        ("bash", "# Needs ROS 2\nros2 launch safe_impedance_control sim.launch.py rvis:=true"),
        ("bash", "# Needs ROS 2\nros2 topic pub /push geometry_msgs/msg/Wrench '{forse: {}}'"),
        ("yaml", "limits.velocity: 30"),
        ("sh", "true"),
    ],
)
def test_a_wrong_example_is_caught(reader, language, text):
    with pytest.raises(AssertionError):
        reader.follow(Example("here", language, text))
