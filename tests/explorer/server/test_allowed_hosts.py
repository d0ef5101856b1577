"""Which Host and Origin headers `cs-explorer` answers. Every connection is to 127.0.0.1."""

import sys
from http.client import HTTPConnection

import pytest

from explorer.server.allowed_hosts import AllowedHosts
from tests.browser.driving import free_port, serving

LISTED = ["Lab.Example.org", "dotted.test.", "tls.test:443", "odd.test:8443", "FD00:0::5", "10.1.*.*", "bücher.test"]
ALLOWED = AllowedHosts("0.0.0.0", 5006, LISTED)


@pytest.mark.parametrize(
    "host",
    [
        *("localhost:5006", "LOCALHOST.:5006", "127.0.0.1:8000", "[::1]:5006", "[0:0:0:0:0:0:0:1]", "0.0.0.0:5006"),
        *("lab.example.org:5006", "LAB.example.ORG", "lab.example.org.:443", "dotted.test", "tls.test", "tls.test:443"),
        *("odd.test:8443", "[fd00::5]:5006", "10.1.2.3:5006", "xn--bcher-kva.test:5006"),
    ],
)
def test_a_listed_host_is_answered_in_any_spelling(host):
    assert [ALLOWED.objection(host, origin) for origin in (None, f"http://{host}", f"https://{host}")] == [None] * 3


@pytest.mark.parametrize(
    "host",
    [
        *("", "other.test:5006", "localhost.other.test", "sub.lab.example.org", "labxexample.org", "localhost.."),
        *("odd.test", "odd.test:5006", "tls.test:5006", "[::2]:5006", "::1", "[:::]", "10.2.2.3", "10.1.2.3.test"),
        *("localhost:5006@other.test", "localhost,other.test", "localhost:x", "localhost\n", "*"),
    ],
)
def test_any_other_host_is_refused_with_the_remedy(host):
    assert all("--allow-host" in ALLOWED.objection(host, origin) for origin in (None, f"http://{host}"))


@pytest.mark.parametrize(
    ("host", "origin", "answered"),
    [
        ("lab.example.org:443", "https://lab.example.org", True),
        ("lab.example.org", "https://LAB.example.org:443", True),
        ("127.0.0.1:5006", "https://lab.example.org", True),  # a proxy that rewrites the Host
        ("127.0.0.1:5006", "https://odd.test:8443", True),
        ("127.0.0.1:5006", "https://odd.test", False),
        ("localhost:5006", "http://localhost:8888", False),
        ("localhost:5006", "http://localhost", False),
        ("lab.example.org:5006", "http://lab.example.org:8888", False),
        ("localhost:5006", "http://other.test:5006", False),
        ("localhost:5006", "null", False),
    ],
)
def test_a_page_of_another_site_is_refused(host, origin, answered):
    assert (ALLOWED.objection(host, origin) is None) == answered


def test_a_star_admits_any_name_but_not_any_site():
    allowed = AllowedHosts("0.0.0.0", 5006, ["*"])
    assert allowed.objection("any.name.test", "https://any.name.test") is None
    assert allowed.objection("localhost:5006", "https://other.test")


@pytest.mark.parametrize("text", ["", "https://lab.test/", "lab.test:0", "lab.test:70000", "two words", "a..b", ":80"])
def test_what_is_not_a_host_is_an_error(text):
    with pytest.raises(ValueError, match="is not a host"):
        AllowedHosts("127.0.0.1", 5006, [text])


@pytest.mark.slow
def test_the_server_checks_pages_files_and_the_websocket(tmp_path):
    port = free_port()

    def status(path, host, origin=None):
        headers = {"Host": host}
        if origin:
            headers |= {"Origin": origin, "Upgrade": "websocket", "Connection": "Upgrade"}
            headers |= {"Sec-WebSocket-Key": "A" * 22 + "==", "Sec-WebSocket-Version": "13"}
        connection = HTTPConnection("127.0.0.1", port, timeout=120)
        try:
            connection.request("GET", path, headers=headers)
            return connection.getresponse().status
        finally:
            connection.close()

    command = [sys.executable, "-m", "explorer.cli", "--no-browser", "--port", str(port), "--allow-host", "Lab.Test"]
    with serving(command, f"http://127.0.0.1:{port}/", tmp_path / "log.txt"):
        for path in ("/", "/static/js/bokeh.min.js", "/static/extensions/panel/panel.min.js", "/favicon.ico"):
            assert (status(path, f"other.test:{port}"), status(path, f"lab.TEST:{port}")) == (403, 200)
        assert status("/ws", f"other.test:{port}", f"http://other.test:{port}") == 403
        assert status("/ws", f"lab.test:{port}", "https://other.test") == 403
        for host in ("lab.test", "LAB.test.:443", f"127.0.0.1:{port}"):
            assert status("/ws", host, "https://lab.test") == 101
        assert status("/ws", f"[::1]:{port}", f"http://[::1]:{port}") == 101
