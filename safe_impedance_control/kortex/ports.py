"""The two sockets to an arm. Nothing here ever blocks."""

import ipaddress
import socket
from contextlib import suppress
from typing import Protocol

from ..errors import ConfigError
from . import wire
from .wire import LinkError

_BUFFER = 4096  # bytes; the feedback has under 1,000


class Port(Protocol):
    """Carries frames. It opens itself at the first that it sends."""

    def send(self, frame: bytes) -> None:
        """Send a frame, or raise a LinkError."""

    def receive(self) -> bytes | None:
        """Return the next frame if one has come, or raise a LinkError."""

    def close(self) -> None:
        """Drop the connection, and whatever is under way."""


def ports_to(address: str) -> tuple[Port, Port]:
    """Return the TCP and the UDP port of the arm at `address`, or raise a ConfigError."""
    try:  # A resolver would also take a mistyped 192.168.1, for another machine.
        parsed = ipaddress.IPv4Address(address)
    except ValueError:
        parsed = ipaddress.IPv4Address(0)
    if parsed.is_unspecified or parsed.is_multicast or parsed.is_reserved:
        raise ConfigError(f"'{address}' is not an arm's IPv4 address: give its four numbers")
    return TcpPort((address, wire.TCP_PORT)), UdpPort((address, wire.UDP_PORT))


class UdpPort:
    """Loses a datagram in silence, whatever the cause."""

    def __init__(self, address: tuple[str, int]) -> None:
        self._address = address
        self._socket: socket.socket | None = None

    def send(self, frame: bytes) -> None:
        """Send a datagram."""
        with suppress(OSError):
            if self._socket is None:
                opened = socket.socket(type=socket.SOCK_DGRAM)
                opened.setblocking(False)
                opened.connect(self._address)
                self._socket = opened
            self._socket.send(frame)

    def receive(self) -> bytes | None:
        """Return the next datagram, if any."""
        try:
            return self._socket.recv(_BUFFER) if self._socket else None
        except OSError:
            return None

    def close(self) -> None:
        """Close the socket."""
        if self._socket:
            self._socket.close()
        self._socket = None


class TcpPort:
    """Keeps what it is to send until the connection is made."""

    def __init__(self, address: tuple[str, int]) -> None:
        self._address, self._out, self._in = address, bytearray(), bytearray()
        self._socket: socket.socket | None = None

    def send(self, frame: bytes) -> None:
        """Send a frame, or raise a LinkError."""
        if self._socket is None:
            self._socket = socket.socket()
            self._socket.setblocking(False)
            self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            self._socket.connect_ex(self._address)
        self._out += wire.prefixed(frame)
        self._exchange(self._socket)

    def receive(self) -> bytes | None:
        """Return the next frame if it is whole, or raise a LinkError."""
        if self._socket:
            self._exchange(self._socket)
        return wire.take_frame(self._in)

    def close(self) -> None:
        """Close the connection."""
        if self._socket:
            self._socket.close()
        self._socket, self._out, self._in = None, bytearray(), bytearray()

    def _exchange(self, connection: socket.socket) -> None:
        try:
            if self._out:
                del self._out[: connection.send(self._out)]
            if not (data := connection.recv(_BUFFER)):
                raise ConnectionResetError(0, "the arm has closed it")
            self._in += data
        except BlockingIOError:
            pass
        except OSError as error:
            host, port = self._address
            raise LinkError(f"no connection to {host}:{port} ({error.strerror})") from None
