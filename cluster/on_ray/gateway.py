"""The process that is Ray's driver. It relays between its parent and the actors, and ends when the parent's pipe does.

Arguments: a scratch folder, the local cores, the user's home, and the address of a cluster or nothing.
"""

import contextlib
import ctypes
import logging
import os
import queue
import shutil
import signal
import socket
import sys
import threading
import traceback
from concurrent.futures import Future
from pathlib import Path
from typing import IO, Any, NoReturn

import psutil

from estiba.cluster.on_ray import private
from estiba.cluster.on_ray.wire import Packet, read_packets, write_packet

PR_SET_CHILD_SUBREAPER = 36
CONNECT_SECONDS = 10


class Relay:
    def __init__(self, tasks: "queue.SimpleQueue[Packet]", to_parent: IO[bytes], home: str | None) -> None:
        import ray

        from estiba.cluster.on_ray.actor import IslandActor

        self._tasks = tasks
        self._to_parent = to_parent
        self._home = home
        self._actor_class: Any = ray.remote(IslandActor)
        self._actors: dict[int, Any] = {}
        nodes = ray.nodes()  # type: ignore[no-untyped-call]
        cores = {node["NodeID"]: int(node["Resources"].get("CPU", 0)) for node in nodes if node["Alive"]}
        # A node's id for each of its cores, taking the nodes in turn.
        self._seats = [node for seat in range(max(cores.values())) for node in cores if seat < cores[node]] or [*cores]

    def serve(self) -> NoReturn:
        write_packet(self._to_parent, Packet("connected", len(self._seats)))
        while True:
            packet = self._tasks.get()
            if packet.kind == "launch":
                self._launch(packet.number, packet.payload)
            elif packet.kind == "order":
                self._actors[packet.number].deliver.remote(packet.payload)
            else:
                write_packet(self._to_parent, packet)
                if packet.kind == "event":
                    self._listen(packet.number)

    def _launch(self, island: int, charter: bytes) -> None:
        from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

        # An actor that asks for a CPU that is not free waits for ever, so they ask for none and are placed by hand.
        seat = NodeAffinitySchedulingStrategy(self._seats[island % len(self._seats)], soft=True)
        placed = self._actor_class.options(num_cpus=0, max_concurrency=2, scheduling_strategy=seat)
        self._actors[island] = placed.remote(charter, self._home)
        self._listen(island)

    def _listen(self, island: int) -> None:
        def pass_on(answer: "Future[bytes]") -> None:
            error = answer.exception()
            lost = error is not None
            self._tasks.put(
                Packet("lost", island, str(error).encode()) if lost else Packet("event", island, answer.result())
            )

        self._actors[island].next_event.remote().future().add_done_callback(pass_on)


def join_cluster(address: str) -> None:
    if address != "auto":
        # Ray would go on trying for many minutes.
        host, _, port = address.removeprefix("ray://").rpartition(":")
        socket.create_connection((host.strip("[]"), int(port)), CONNECT_SECONDS).close()
    import ray

    ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)


def end_everything(folder: Path) -> NoReturn:
    """Kill all that this process started, which holds nothing worth a slow shutdown, and remove its files."""
    try:
        while children := psutil.Process().children(recursive=True):
            for child in children:
                with contextlib.suppress(psutil.Error):
                    child.kill()
            if psutil.wait_procs(children, timeout=2)[1]:
                break
        shutil.rmtree(folder, ignore_errors=True)
    finally:
        os._exit(0)


def main() -> None:
    folder, cores, home, address = Path(sys.argv[1]), int(sys.argv[2]), sys.argv[3], sys.argv[4]
    # Keep the pipes from Ray, which prints, and from its processes, which would hold them open.
    from_parent, to_parent = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    if sys.platform == "linux":
        # Orphans among Ray's processes then become children of this one, and none escapes the end.
        ctypes.CDLL(None).prctl(PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    tasks: queue.SimpleQueue[Packet] = queue.SimpleQueue()

    def follow_parent() -> None:
        for packet in read_packets(from_parent):
            tasks.put(packet)
        end_everything(folder)

    threading.Thread(target=follow_parent, daemon=True).start()
    try:
        if address:
            join_cluster(address)
        else:
            private.start(folder, cores)
        # The parent decides when to stop, and needs the islands' last reports.
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        Relay(tasks, to_parent, None if address else home).serve()
    except BaseException:
        traceback.print_exc()
    # The parent reads the log when this pipe closes, and then closes the other.
    with contextlib.suppress(OSError):
        to_parent.close()
    threading.Event().wait()


if __name__ == "__main__":
    main()
