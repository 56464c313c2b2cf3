"""Uses Kinova's own Python client, unmodified. It needs a process with protobuf in pure Python."""

import json
import sys
import time

from google.protobuf.json_format import MessageToDict
from kortex_api.autogen.client_stubs.ActuatorConfigClientRpc import ActuatorConfigClient
from kortex_api.autogen.client_stubs.BaseClientRpc import BaseClient
from kortex_api.autogen.client_stubs.BaseCyclicClientRpc import BaseCyclicClient
from kortex_api.autogen.client_stubs.DeviceConfigClientRpc import DeviceConfigClient
from kortex_api.autogen.client_stubs.DeviceManagerClientRpc import DeviceManagerClient
from kortex_api.autogen.messages import (
    ActuatorConfig_pb2,
    Base_pb2,
    BaseCyclic_pb2,
    Common_pb2,
    DeviceConfig_pb2,
    DeviceManager_pb2,
    Frame_pb2,
    Session_pb2,
)
from kortex_api.Exceptions.KServerException import KServerException
from kortex_api.RouterClient import RouterClient
from kortex_api.SessionManager import SessionManager
from kortex_api.TCPTransport import TCPTransport
from kortex_api.UDPTransport import UDPTransport

from kortex_api import BitMaskTools as Bits  # isort: skip

REQUESTS = {
    "uidCreateSession": Session_pb2.CreateSessionInfo,
    "uidSetServoingMode": Base_pb2.ServoingModeInformation,
    "uidSetControlMode": ActuatorConfig_pb2.ControlModeInformation,
    "uidRefresh": BaseCyclic_pb2.Command,
}
REPLIES = {
    "uidGetActuatorCount": Base_pb2.ActuatorInformation,
    "uidGetFirmwareVersion": DeviceConfig_pb2.FirmwareVersion,
    "uidReadAllDevices": DeviceManager_pb2.DeviceHandles,
    "uidRefresh": BaseCyclic_pb2.Feedback,
    "uidRefreshFeedback": BaseCyclic_pb2.Feedback,
}
CALLS = {
    uid.value: uid.name
    for name, module in list(sys.modules.items())
    if name.endswith("ClientRpc")
    for kind in dir(module)
    if kind.endswith("FunctionUid")
    for uid in getattr(module, kind)
}


def decode():
    """Read frames in hex, and print what Kinova's classes make of each."""
    for line in sys.stdin:
        frame = Frame_pb2.Frame.FromString(bytes.fromhex(line))
        info, ids, service = (
            getattr(frame.header, f"{name}_info") for name in ("frame", "message", "service")
        )
        head = [
            *(Bits.extractFrameType(info), Bits.extractFunctionUniqueId(service)),
            *(Bits.extractSessionId(ids), Bits.extractFrameId(ids), Bits.extractDeviceId(info)),
            *(Bits.extractErrorCode(info), Bits.extractErrorSubCode(info)),
        ]
        assert Bits.extractPayloadLength(frame.header.payload_info) == len(frame.payload)
        kinds = REQUESTS if head[0] == Frame_pb2.MSG_FRAME_REQUEST else REPLIES
        kind, content = Frame_pb2.Error if head[5] else kinds.get(CALLS[head[1]]), {}
        assert kind or not frame.payload
        if kind:
            message = kind.FromString(frame.payload)
            message.DiscardUnknownFields()
            assert message.SerializeToString() == frame.payload
            content = MessageToDict(message, preserving_proto_field_name=True)
        print(json.dumps([head, CALLS[head[1]], content]))


def log_in(transport, address, port):
    router = RouterClient(transport)
    transport.connect(address, port)
    session = SessionManager(router)
    session.CreateSession(
        Session_pb2.CreateSessionInfo(
            username="admin",
            password="admin",
            session_inactivity_timeout=60000,
            connection_inactivity_timeout=2000,
        )
    )
    return router, session


def drive(address):
    """Turn the last joint by 10° with current, half close the gripper, and print what was seen."""
    tcp, udp = log_in(TCPTransport(), address, 10000), log_in(UDPTransport(), address, 10001)
    base, modes, cyclic = BaseClient(tcp[0]), ActuatorConfigClient(tcp[0]), BaseCyclicClient(udp[0])
    devices = DeviceManagerClient(tcp[0]).ReadAllDevices().device_handle
    kinds = Common_pb2.BIG_ACTUATOR, Common_pb2.SMALL_ACTUATOR
    ids = [device.device_identifier for device in devices if device.device_type in kinds]
    seen = {"count": base.GetActuatorCount().count, "ids": ids}
    seen["firmware"] = DeviceConfigClient(tcp[0]).GetFirmwareVersion().firmware_version
    feedback, command = cyclic.RefreshFeedback(), BaseCyclic_pb2.Command()
    for actuator in feedback.actuators:
        command.actuators.add(
            flags=1, position=actuator.position, current_motor=actuator.current_motor
        )
    command.interconnect.gripper_command.motor_cmd.add(position=50, velocity=100)
    try:
        cyclic.Refresh(command)
    except KServerException as error:
        seen["refusal"] = str(error)

    def set_modes(mode):
        for device in ids:
            modes.SetControlMode(
                ActuatorConfig_pb2.ControlModeInformation(control_mode=mode), device
            )

    def set_servoing(mode):
        base.SetServoingMode(Base_pb2.ServoingModeInformation(servoing_mode=mode))

    set_servoing(Base_pb2.LOW_LEVEL_SERVOING)
    cyclic.Refresh(command)
    set_modes(ActuatorConfig_pb2.CURRENT)
    seen["mode"] = ActuatorConfig_pb2.ControlMode.Name(modes.GetControlMode(ids[-1]).control_mode)
    goal, last = feedback.actuators[6].position + 10, command.actuators[6]
    while feedback.actuators[6].position < goal or feedback.actuators[6].velocity > 1:
        last.current_motor = 0.28 * (feedback.actuators[6].position < goal)
        command.frame_id = (command.frame_id + 1) % 65536
        for ours, measured in zip(command.actuators, feedback.actuators, strict=True):
            ours.position, ours.command_id = measured.position, command.frame_id
        feedback = cyclic.Refresh(command)
        time.sleep(0.001)
    set_modes(ActuatorConfig_pb2.POSITION)
    set_servoing(Base_pb2.SINGLE_LEVEL_SERVOING)
    seen["state"] = Common_pb2.ArmState.Name(base.GetArmState().active_state)
    seen["gripper"] = cyclic.RefreshFeedback().interconnect.gripper_feedback.motor[0].position
    for router, session in (udp, tcp):
        session.CloseSession()
        router.transport.disconnect()
    print(json.dumps(seen))


def bits():
    """Print the names of the safeties, by bit."""
    banks = ActuatorConfig_pb2.SafetyIdentifierBankA, Base_pb2.SafetyIdentifier
    print(
        json.dumps([{bit.bit_length() - 1: name for name, bit in bank.items()} for bank in banks])
    )


if __name__ == "__main__":
    {"decode": decode, "drive": drive, "bits": bits}[sys.argv[1]](*sys.argv[2:])
