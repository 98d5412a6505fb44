"""A TCP relay on loopback, to cut the service off from a broker that others still reach."""

import select
import socket
import threading
from contextlib import suppress

from edgecast.simulation.broker import free_port


class Relay:
    def __init__(self, target_port):
        self.port, self._target_port, self._thread = free_port(), target_port, None

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.stop()

    def start(self):
        self._stopping = threading.Event()
        listener = socket.create_server(("127.0.0.1", self.port))
        self._thread = threading.Thread(target=self._serve, args=[listener], daemon=True)
        self._thread.start()

    def stop(self):
        if self._thread:
            self._stopping.set()
            self._thread.join()

    def _serve(self, listener):
        peers = {}
        while not self._stopping.is_set():
            for ready in select.select([listener, *peers], [], [], 0.01)[0]:
                if ready is listener:
                    near, far = (
                        listener.accept()[0],
                        socket.create_connection(("127.0.0.1", self._target_port)),
                    )
                    peers |= {near: far, far: near}
                    continue
                with suppress(OSError, KeyError):
                    if data := ready.recv(65536):
                        peers[ready].sendall(data)
                        continue
                if ready in peers:
                    peers.pop(other := peers.pop(ready)).close()
                    other.close()
        for link in listener, *peers:
            link.close()
