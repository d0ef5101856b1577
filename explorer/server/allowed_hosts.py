"""Which requests `cs-explorer` answers, by their Host and Origin headers.

Another site can point its own name at this machine, and a browser then treats the app as part of that site.
Only the Host header shows this. Bokeh checks the Origin alone, and from Tornado 6.6 not where it equals the Host.
"""

import ipaddress
import re
from collections.abc import Iterable
from typing import NamedTuple

from tornado.httputil import HTTPServerRequest
from tornado.routing import Matcher
from tornado.web import RequestHandler

_LOOPBACK = ("localhost", "127.0.0.1", "::1")
_HOST = re.compile(r"(?:\[(?P<ipv6>[0-9a-f:.]+)\]|(?P<name>[a-z0-9_*-]+(?:\.[a-z0-9_*-]+)*)\.?)(?::(?P<port>\d{1,5}))?")
_DEFAULT_PORTS = {"http": 80, "https": 443}


class Host(NamedTuple):
    """A name in one spelling: lower case, with no trailing dot, and an IPv6 address in its shortest form."""

    name: str
    port: int | None

    @classmethod
    def parse(cls, text: str) -> "Host | None":
        if not (found := _HOST.fullmatch(text.lower())):
            return None
        try:
            name = found["name"] or ipaddress.IPv6Address(found["ipv6"]).compressed
        except ValueError:
            return None
        return cls(name, int(found["port"]) if found["port"] else None)

    @property
    def ports(self) -> set[int]:
        """Those that a header may mean: it leaves out the default port, of a scheme that a proxy hides."""
        return set(_DEFAULT_PORTS.values()) if self.port is None else {self.port}

    def covers(self, host: "Host") -> bool:
        """For a listed host, in which * stands for one label, or alone for any name. With no port, any will do."""
        pattern = ".+" if self.name == "*" else re.escape(self.name).replace(r"\*", "[^.]+")
        return bool(re.fullmatch(pattern, host.name)) and (self.port is None or self.port in host.ports)


def _listed(text: str) -> Host:
    bare_ipv6 = text.count(":") > 1 and not text.startswith("[") and "/" not in text
    try:
        host = Host.parse(f"[{text.partition('%')[0]}]" if bare_ipv6 else text.encode("idna").decode())
    except UnicodeError:
        host = None
    if host is None or not all(0 < port < 65536 for port in host.ports):
        raise ValueError(
            f"{text!r} is not a host: give a name or an address, such as lab.example.org or 10.0.0.5:8443."
        )
    return host


class AllowedHosts:
    """This machine's own names, the address that the server listens on, and the hosts that the user lists."""

    def __init__(self, address: str, port: int, hosts: Iterable[str]) -> None:
        listed = [_listed(text) for text in hosts]
        self._hosts = [*map(_listed, (*_LOOPBACK, address)), *listed]
        # A proxy may rewrite the Host, so that only the Origin has the public name. Another port is another site.
        self._origins = [Host(host.name, host.port or port) for host in self._hosts]
        self._origins += [Host(host.name, each) for host in listed if host.name != "*" for each in host.ports]

    def objection(self, host_header: str, origin_header: str | None) -> str | None:
        """Why a request is refused, if it is."""
        host = Host.parse(host_header)
        if host is None or not any(each.covers(host) for each in self._hosts):
            return f"This server does not answer to the host {host_header!r}: start it with --allow-host to add one."
        if origin_header is None:
            return None
        scheme, _, rest = origin_header.lower().partition("://")
        if scheme in _DEFAULT_PORTS and (origin := Host.parse(rest)):
            origin = Host(origin.name, origin.port or _DEFAULT_PORTS[scheme])
            same_site = origin.name == host.name and origin.port in host.ports
            if same_site or any(each.covers(origin) for each in self._origins):
                return None
        return f"This server does not answer pages from {origin_header!r}: start it with --allow-host to add a host."


class RefusedRequests(Matcher):
    """Routes every request that `allowed` objects to, whatever its path."""

    def __init__(self, allowed: AllowedHosts) -> None:
        self._allowed = allowed

    def match(self, request: HTTPServerRequest) -> dict[str, object] | None:
        reason = self._allowed.objection(request.headers.get("Host", ""), request.headers.get("Origin"))
        return {"path_args": [reason]} if reason else None


class ForbiddenHandler(RequestHandler):
    def prepare(self) -> None:
        self.set_status(403)
        self.set_header("Content-Type", "text/plain; charset=utf-8")
        self.finish(self.path_args[0])
