"""A stand-in for the Overpass service, on loopback."""

import contextlib
import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs


class Overpass(ThreadingHTTPServer):
    """Sends `reply` to every query, unless `faults` has something else for it next.

    A fault is an HTTP status, a status with headers, a body, "cut", "drop", "hang", "trickle", or
    None for the reply. It serves as a proxy too, which refuses tunnels with its next fault.
    """

    daemon_threads = True

    def __init__(self, reply, faults=(), tls=None):
        super().__init__(("127.0.0.1", 0), _Handler)
        self.reply = reply
        self.faults, self.queries, self.closing = list(faults), [], threading.Event()
        self.times = []
        if tls:
            self.socket = tls.wrap_socket(self.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self.server_port}/api"
        threading.Thread(target=self.serve_forever, args=(0.05,), daemon=True).start()

    def __exit__(self, *details):
        self.closing.set()
        self.shutdown()
        super().__exit__(*details)


class _Handler(BaseHTTPRequestHandler):
    def do_POST(self):
        form = self.rfile.read(int(self.headers["Content-Length"])).decode()
        self.server.queries.append(parse_qs(form)["data"][0])
        self.server.times.append(time.monotonic())
        fault = self.server.faults.pop(0) if self.server.faults else None
        fault, headers = fault if isinstance(fault, tuple) else (fault, {})
        if fault in ("hang", "drop"):
            self.server.closing.wait(300 * (fault == "hang"))
            return
        body = fault if isinstance(fault, bytes) else self.server.reply
        body = body if isinstance(body, bytes) else json.dumps(body).encode()
        with contextlib.suppress(OSError):
            self.send_response(fault if isinstance(fault, int) else 200)
            self.send_header("Content-Length", str(len(body)))
            for name, value in headers.items():
                self.send_header(name, value)
            self.end_headers()
            while fault == "trickle" and not self.server.closing.wait(0.1):
                self.wfile.write(b" ")
            self.wfile.write(body[: len(body) // 2] if fault == "cut" else body)

    def do_CONNECT(self):
        self.send_error(self.server.faults.pop(0))

    def log_message(self, *_):
        pass
