"""Writes rosbag2 recordings, of real messages or of made-up ones."""

import json

import numpy as np
from rosbags.rosbag2 import StoragePlugin, Writer
from rosbags.typesys import Stores, get_typestore

STORE = get_typestore(Stores.ROS2_JAZZY)
BEGAN = 1_700_000_000 * 10**9
JOINTS = ["shoulder", "elbow"]
PARAMETERS = {
    "robot.joints": JOINTS,
    "limits.position": [float("inf"), 2.0],
    "limits.position_center": [0.0, 1.0],
    "limits.velocity": [1.0, 2.0],
    "limits.torque": [10.0, 5.0],
    "control.rate": 100.0,
}


def write_bag(path, messages, storage="mcap"):
    """Write (stamp in ns, topic, type name, bytes) tuples as a bag's folder."""
    with Writer(path, version=9, storage_plugin=StoragePlugin[storage.upper()]) as writer:
        connections = {}
        for stamp, topic, kind, raw in sorted(messages, key=lambda message: message[0]):
            if topic not in connections:
                connections[topic] = writer.add_connection(topic, kind, typestore=STORE)
            writer.write(connections[topic], stamp, raw)
    return path


def new(kind, *fields):
    return STORE.types[kind.replace("/", "/msg/")](*fields)


def recorded(time, topic, message):
    kind = message.__msgtype__
    return BEGAN + round(1e9 * time), topic, kind, bytes(STORE.serialize_cdr(message, kind))


_HEADER = new("std_msgs/Header", new("builtin_interfaces/Time", 0, 0), "")


def text(time, topic, data):
    return recorded(time, topic, new("std_msgs/String", data))


def config(time, namespace="", **changes):
    parameters = PARAMETERS | {key.replace("__", "."): value for key, value in changes.items()}
    data = json.dumps({"parameters": parameters, "urdf": ""})
    return text(time, f"{namespace}/safe_impedance_controller/config", data)


def joints(time, q=(0.0, 0.0), dq=(0.0, 0.0), effort=(), names=JOINTS, namespace=""):
    arrays = (np.array(values, dtype=float) for values in (q, dq, effort))
    message = new("sensor_msgs/JointState", _HEADER, list(names), *arrays)
    return recorded(time, f"{namespace}/joint_states", message)


def command(time, torque):
    layout = new("std_msgs/MultiArrayLayout", [], 0)
    message = new("std_msgs/Float64MultiArray", layout, np.array(torque, dtype=float))
    return recorded(time, "/effort_controller/commands", message)


def plan(time, topic, positions, efforts=(), names=JOINTS):
    arrays = (np.array(values, dtype=float) for values in (positions, (), (), efforts))
    start = new("builtin_interfaces/Duration", 0, 0)
    point = new("trajectory_msgs/JointTrajectoryPoint", *arrays, start)
    message = new("trajectory_msgs/JointTrajectory", _HEADER, list(names), [point])
    return recorded(time, topic, message)


def diagnostics(time, name, level, summary, values):
    pairs = [new("diagnostic_msgs/KeyValue", *pair) for pair in values.items()]
    entry = new("diagnostic_msgs/DiagnosticStatus", level, name, summary, "", pairs)
    return recorded(time, "/diagnostics", new("diagnostic_msgs/DiagnosticArray", _HEADER, [entry]))


def status(time, state="active", reason="", fault=False, namespace="", **values):
    values = {"state": state, "reason": reason, "active_constraints": ""} | values
    return diagnostics(time, f"{namespace}/safe_impedance_controller", 2 * fault, state, values)
