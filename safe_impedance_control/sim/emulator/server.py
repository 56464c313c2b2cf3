"""The emulator in real time, on Kinova's two ports of a loopback address."""

import ipaddress
import secrets
import select
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field

from ...errors import ConfigError
from ...kortex import wire
from ..plant import STEP
from .network import Emulator

LOOPBACK = "127.0.0.1"
_CATCH_UP = 6  # steps at once; when the emulator stalls for longer, its world waits
_BUFFER = 2**16  # bytes


def private_address() -> str:
    """Return a loopback address on which no other emulator is likely to listen."""
    return "127." + ".".join(str(1 + secrets.randbelow(254)) for _ in range(3))


@dataclass(frozen=True)
class _Sender:
    port: socket.socket
    address: tuple[str, int]
    on_udp: bool = True

    def deliver(self, frame: bytes) -> None:
        with suppress(OSError):
            self.port.sendto(frame, self.address)


@dataclass(eq=False)
class _Connection:
    port: socket.socket
    stream: bytearray = field(default_factory=bytearray)
    on_udp: bool = False

    def deliver(self, frame: bytes) -> None:
        with suppress(OSError):
            self.port.sendall(wire.prefixed(frame))


class Server:
    """Listens from the start. Close it when done."""

    def __init__(self, emulator: Emulator, address: str = LOOPBACK) -> None:
        """Raise a ConfigError unless `address` is this machine's alone, and free."""
        try:
            if not ipaddress.IPv4Address(address).is_loopback:
                raise ValueError
        except ValueError:
            raise ConfigError(f"'{address}' is no loopback address, such as {LOOPBACK}") from None
        self.emulator, self._connections = emulator, dict[socket.socket, _Connection]()
        self._udp, self._listener = socket.socket(type=socket.SOCK_DGRAM), socket.socket()
        self._listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        try:
            self._udp.bind((address, wire.UDP_PORT))
            self._listener.bind((address, wire.TCP_PORT))
            self._listener.listen()
        except OSError as error:
            self.close()
            remedy = "end the other emulator, or give this one another address"
            raise ConfigError(f"cannot listen on {address} ({error.strerror}): {remedy}") from None
        self._udp.setblocking(False)
        self._listener.setblocking(False)

    def serve(self, go_on: Callable[[], bool]) -> None:
        """Run for as long as `go_on`, which is called before each step, says so."""
        due = time.monotonic()
        while go_on():
            self.emulator.step()
            if not self.emulator.firmware.powered:
                for connection in list(self._connections.values()):
                    self._drop(connection)
            due = max(due + STEP, time.monotonic() - _CATCH_UP * STEP)
            self._listen(0.0)
            while (left := due - time.monotonic()) > 0:
                self._listen(left)

    def close(self) -> None:
        """Stop listening."""
        for port in (self._udp, self._listener, *self._connections):
            port.close()

    def _listen(self, timeout: float) -> None:
        ports = [self._udp, self._listener, *self._connections]
        for port in select.select(ports, [], [], timeout)[0]:
            with suppress(OSError):
                if port is self._udp:
                    while True:
                        frame, address = port.recvfrom(_BUFFER)
                        self.emulator.receive(_Sender(port, address), frame)
                elif port is self._listener:
                    accepted = port.accept()[0]
                    accepted.setblocking(False)
                    accepted.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
                    self._connections[accepted] = _Connection(accepted)
                else:
                    self._read(self._connections[port])

    def _read(self, connection: _Connection) -> None:
        try:
            if not (data := connection.port.recv(_BUFFER)):
                raise ConnectionResetError
            connection.stream += data
            while (frame := wire.take_frame(connection.stream)) is not None:
                self.emulator.receive(connection, frame)
        except OSError:  # A LinkError is one too.
            self._drop(connection)

    def _drop(self, connection: _Connection) -> None:
        self.emulator.hang_up(connection)
        del self._connections[connection.port]
        connection.port.close()
