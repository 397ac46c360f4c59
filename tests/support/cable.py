"""Passes Ethernet frames between the two hosts of `support.network`: at once, late, or not at all."""

import queue
import socket
import threading
import time

from support.network import ADDRESSES, serve

EVERY_PROTOCOL = 3
SOL_PACKET, PACKET_VNET_HDR = 263, 15


class Cable:
    """It does the work of netem, which not every kernel has."""

    def __init__(self):
        self._cut, self._delays_s = False, dict.fromkeys(ADDRESSES, 0.0)
        ends = {name: _open(name) for name in ADDRESSES}
        for sender, receiver in (list(ends), list(ends)[::-1]):
            frames = queue.SimpleQueue()
            threading.Thread(target=self._take, args=(sender, ends[sender], frames), daemon=True).start()
            threading.Thread(target=self._give, args=(frames, ends[receiver]), daemon=True).start()

    def cut(self, cut):
        self._cut = cut
        return time.time()

    def delay(self, sender, delay_s):
        self._delays_s[sender] = delay_s

    def _take(self, sender, end, frames):
        while frame := end.recv(70_000):
            if not self._cut:
                frames.put((time.monotonic() + self._delays_s[sender], frame))

    def _give(self, frames, end):
        for due_s, frame in iter(frames.get, None):
            if (wait_s := due_s - time.monotonic()) > 0:
                time.sleep(wait_s)
            end.send(frame)


def _open(interface):
    end = socket.socket(socket.AF_PACKET, socket.SOCK_RAW, socket.htons(EVERY_PROTOCOL))
    end.setsockopt(SOL_PACKET, PACKET_VNET_HDR, 1)  # veth leaves checksums undone, and this header says so
    end.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2**22)
    end.bind((interface, EVERY_PROTOCOL))
    return end


if __name__ == "__main__":
    serve(Cable())
