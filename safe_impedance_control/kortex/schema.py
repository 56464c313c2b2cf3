"""The protobuf messages of the calls that we make, built at import so that nothing is compiled.

The numbers are those of Kinova's API. Fields that we neither read nor write are left out.
Angles are in degrees, and the gripper's figures in percent.
"""

from typing import Any

from google.protobuf import descriptor_pb2, message_factory

_BANKS = "fixed32 fault_a={} fault_b={} warning_a={} warning_b={}"
# A type, then its fields with their numbers. A star marks a repeated field.
_MESSAGES = {
    "Header": "fixed32 frame=1 message=2 service=3 length=4",
    "Frame": "Header header=1; bytes payload=2",
    "Error": "uint32 code=1 sub_code=2; string text=3",
    "Login": "string user=1 password=3; uint32 session_timeout=2 connection_timeout=4",
    "Number": "uint32 value=1",  # a mode, a count, a state or a version
    "Device": "uint32 type=1 id=2 order=3",
    "Devices": "*Device devices=1",
    "ActuatorCommand": "fixed32 id=1 flags=2; float position=3 velocity=4 torque=5 current=6",
    "FingerCommand": "fixed32 motor=1; float position=3 velocity=4 force=5",
    "GripperCommand": "*FingerCommand motors=3",
    "WristCommand": "GripperCommand gripper=3",
    "Command": "fixed32 id=1; *ActuatorCommand actuators=2; WristCommand wrist=3",
    "BaseFeedback": f"uint32 state=2; {_BANKS.format(31, 32, 33, 34)}",
    "ActuatorFeedback": "fixed32 id=1; float position=4 velocity=5 torque=6 current=7 "
    f"motor_temperature=9 core_temperature=10; {_BANKS.format(11, 12, 13, 14)}",
    "FingerFeedback": "fixed32 motor=1; float position=4",
    "GripperFeedback": f"*FingerFeedback motors=7; {_BANKS.format(3, 4, 5, 6)}",
    "WristFeedback": f"GripperFeedback gripper=18; {_BANKS.format(12, 13, 14, 15)}",
    "Feedback": "fixed32 id=1; BaseFeedback base=2; *ActuatorFeedback actuators=3; "
    "WristFeedback wrist=4",
}
_PACKAGE = "safe_impedance_control.kortex"


def _build() -> dict[str, Any]:
    kinds = descriptor_pb2.FieldDescriptorProto
    file = descriptor_pb2.FileDescriptorProto(name=_PACKAGE, package=_PACKAGE, syntax="proto3")
    for name, groups in _MESSAGES.items():
        message = file.message_type.add(name=name)
        for kind, *fields in map(str.split, groups.split(";")):
            label = kinds.LABEL_REPEATED if kind.startswith("*") else kinds.LABEL_OPTIONAL
            kind = kind.lstrip("*")
            for field, number in (field.split("=") for field in fields):
                added = message.field.add(name=field, number=int(number), label=label)
                if kind in _MESSAGES:
                    added.type, added.type_name = kinds.TYPE_MESSAGE, f".{_PACKAGE}.{kind}"
                else:
                    added.type = getattr(kinds, f"TYPE_{kind.upper()}")
    classes = message_factory.GetMessages([file])
    return {name: classes[f"{_PACKAGE}.{name}"] for name in _MESSAGES}


_CLASSES = _build()
Frame: Any = _CLASSES["Frame"]
Error: Any = _CLASSES["Error"]
Login: Any = _CLASSES["Login"]
Number: Any = _CLASSES["Number"]
Devices: Any = _CLASSES["Devices"]
Command: Any = _CLASSES["Command"]
Feedback: Any = _CLASSES["Feedback"]
