"""The Ray actor: a thin shell around one Island."""

import os
import pickle
import queue
import threading

import ray

from estiba.cluster.messages import Event
from estiba.solver.loading import lasting_objects


class IslandActor:
    def __init__(self, charter: bytes, home: str | None) -> None:
        if home is not None:
            # A private Ray has a home of its own, and the compiled kernels are cached under the user's.
            os.environ["HOME"] = home
        with lasting_objects():
            from estiba.solver.compiling import ensure_compiled

            ensure_compiled(lambda message: None)
            from estiba.cluster.island import Island

        self._events: queue.SimpleQueue[Event] = queue.SimpleQueue()
        self._island = Island(pickle.loads(charter), self._events.put, ray.get_runtime_context().get_node_id())
        threading.Thread(target=self._island.run, daemon=True).start()

    def deliver(self, orders: list[bytes]) -> None:
        for order in orders:
            self._island.deliver(pickle.loads(order))

    def next_events(self) -> bytes:
        """All that are waiting, so that a busy driver catches up. Blocks, so `deliver` needs a second thread."""
        events = [self._events.get()]
        while not self._events.empty():
            events.append(self._events.get())
        return pickle.dumps(events)
