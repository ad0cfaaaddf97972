"""The app's kernels: one for each tab, up to a limit."""

import asyncio
import time
import uuid
from typing import Any

from jupyter_server.services.kernels.kernelmanager import AsyncMappingKernelManager
from traitlets import Integer

from ..text import count
from .admission import Refusal

# How long a kernel with no page connected keeps its place, when another page needs one.
LOADING_SECONDS = 60
RECONNECTING_SECONDS = 10
# A reload asks for the new kernel at the moment that it gives up the old one.
RELOAD_SECONDS = 1
ENDING_SECONDS = 15


class CappedKernels(AsyncMappingKernelManager):
    limit = Integer(1, help="The most kernels at a time.").tag(config=True)

    def __init__(self, **arguments: Any) -> None:
        super().__init__(**arguments)
        self._starting: set[str] = set()
        self._kept_until: dict[str, float] = {}

    async def start_kernel(self, **arguments: Any) -> str:  # type: ignore[override]
        await self._make_room()
        kernel_id = str(uuid.uuid4())
        self._starting.add(kernel_id)
        try:
            await super().start_kernel(kernel_id=kernel_id, **arguments)
        finally:
            self._starting.remove(kernel_id)
        self._kept_until[kernel_id] = time.monotonic() + LOADING_SECONDS
        return kernel_id

    def notify_disconnect(self, kernel_id: str) -> None:
        super().notify_disconnect(kernel_id)
        if kernel_id in self._kept_until:
            self._kept_until[kernel_id] = time.monotonic() + RECONNECTING_SECONDS

    def remove_kernel(self, kernel_id: str) -> Any:
        self._kept_until.pop(kernel_id, None)
        return super().remove_kernel(kernel_id)

    async def _make_room(self) -> None:
        start = time.monotonic()
        while len(self._starting.union(self.list_kernel_ids())) >= self.limit:
            if abandoned := self._abandoned():
                del self._kept_until[abandoned]
                await self.shutdown_kernel(abandoned, now=True)
                continue
            ending = any(self.get_kernel(x).shutting_down for x in self.list_kernel_ids())
            if time.monotonic() - start > (ENDING_SECONDS if ending else RELOAD_SECONDS):
                raise Refusal(
                    503,
                    f"Too many tabs are open: the workbench is at its limit of "
                    f"{count(self.limit, 'kernel')}, one for each tab. Close a tab and try again, "
                    f"or start it with: workbench app --max-kernels {2 * self.limit}",
                )
            await asyncio.sleep(0.1)

    def _abandoned(self) -> str | None:
        """A tab that crashed never gave up its kernel, and nor does a client such as curl."""
        overdue = [
            kernel_id
            for kernel_id, until in self._kept_until.items()
            if until < time.monotonic()
            and not self.kernel_model(kernel_id)["connections"]
            and not self.get_kernel(kernel_id).shutting_down
        ]
        return min(overdue, key=self._kept_until.__getitem__, default=None)
