"""Where a server listens."""

import ipaddress
import socket
from dataclasses import dataclass

from shopwright_server.settings import SettingsError


@dataclass(frozen=True)
class Address:
    """An Address is a host and port to listen on."""

    flag: str
    """Error messages name this command-line flag, which gave the address."""
    host: str
    port: int

    @classmethod
    def parse(cls, flag: str, text: str) -> "Address":
        host, _, port = text.rpartition(":")
        is_valid_port = port.isascii() and port.isdigit() and int(port) < 2**16
        if not (host and is_valid_port):
            raise SettingsError(f"{flag}: {text!r} is not HOST:PORT; give, for example, 127.0.0.1:50051")
        return cls(flag, host.removeprefix("[").removesuffix("]"), int(port))

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def is_loopback(self) -> bool:
        try:
            found = socket.getaddrinfo(self.host, self.port, type=socket.SOCK_STREAM)
        except (OSError, UnicodeError):
            raise SettingsError(f"{self.flag}: the host {self.host!r} is unknown; give one of this machine") from None
        return all(ipaddress.ip_address(socket_address[0]).is_loopback for *_, socket_address in found)

    def unusable(self) -> SettingsError:
        """Returns the error to raise when the server cannot listen here."""
        return SettingsError(f"{self.flag}: cannot listen on {self}; is the port free, and the host this machine?")
