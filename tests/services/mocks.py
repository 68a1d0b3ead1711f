"""Servers on loopback that stand between the sites, or in a proxy site's place."""

import json
import select
import socket
import socketserver
import ssl
import threading
from contextlib import contextmanager, suppress


@contextmanager
def listening(answer, tls=None):
    """Yields the port and the raw requests seen. `answer(connection, request)` replies to each."""
    seen = []

    class Handler(socketserver.BaseRequestHandler):
        def handle(self):
            self.request.settimeout(20)
            with (
                suppress(OSError),
                tls.wrap_socket(self.request, server_side=True) if tls else self.request as peer,
            ):
                request = b""
                while b"\r\n\r\n" not in request and (more := peer.recv(65536)):
                    request += more
                seen.append(request)
                answer(peer, request)

    with socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        try:
            yield server.server_address[1], seen
        finally:
            server.shutdown()


def reply(body=b"", status=200, **headers):
    lines = {"Content-Length": len(body), "Connection": "close"} | headers
    head = "".join(f"{name}: {value}\r\n" for name, value in lines.items())
    return f"HTTP/1.1 {status} X\r\n{head}\r\n".encode() + body


def always(data):
    return lambda peer, request: peer.sendall(data)


def relay(peer, port, first=b""):
    with socket.create_connection(("127.0.0.1", port)) as upstream:
        upstream.sendall(first)
        while ready := select.select([peer, upstream], [], [], 5)[0]:
            if not (data := ready[0].recv(65536)):
                return
            (upstream if ready[0] is peer else peer).sendall(data)


def server_context(certificate):
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    certificate.configure_cert(context)
    return context


def connect(gold, proxy, url, name="big", *options, **changes):
    """Invite `gold` under `name`, perhaps with fields of the invitation changed on the way."""
    invitation = json.loads(proxy.run("invite", name, "--url", url, *options)) | changes
    path = gold.home.with_name(f"{name}.invite")
    path.write_text(json.dumps(invitation))
    gold.run("connect", path, "--name", name)
    return invitation
