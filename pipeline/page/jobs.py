"""Long work on a thread of its own, which shows its progress and can be cancelled."""

import logging
import secrets
import threading
from collections.abc import Callable
from typing import Any

from wearout.api.progress import watched
from wearout.errors import Cancelled, InputError
from wearout.page.sheets import Sheet
from wearout.text import printable


def fault(error: InputError) -> dict[str, Any]:
    """Describe a fault for the page, with the key at which to show it and any answers to choose from."""
    message = str(error).rpartition(" with its settings: ")[2]
    return {"message": printable(message), "key": error.key, "choices": list(getattr(error, "choices", ()))}


class Job:
    """One piece of work on the study that has this `stamp`.

    A job takes the place of the one `before` it, which it cancels. Until it has a sheet of its own, it keeps
    that one's, so that the page can go on showing the former answer as out of date.
    """

    def __init__(self, work: Callable[[], Sheet], stamp: str, before: "Job | None") -> None:
        self.id, self.stamp = secrets.token_hex(6), stamp
        self.state = "running"
        """It ends as "done", "failed" or "cancelled"."""
        self.sheet: Sheet | None = before.sheet if before else None
        self._progress: tuple[float, int, str] | None = None
        self._fault: dict[str, Any] | None = None
        self._cancel = threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, before), daemon=True)
        if before:
            before.cancel()
        self._thread.start()

    def _run(self, work: Callable[[], Sheet], before: "Job | None") -> None:
        if before:
            before.wait()
        try:
            if self._cancel.is_set():
                raise Cancelled
            with watched(self._note_progress, self._cancel):
                self.sheet = work()
            self.state = "done"
        except Cancelled:
            self.state = "cancelled"
        except InputError as error:
            self._fault, self.state = fault(error), "failed"
        except Exception as error:
            logging.getLogger(__name__).exception("The page's work ended in an error of wearout itself.")
            message = f"wearout itself has failed ({error!r:.200}). The terminal has the details."
            self._fault, self.state = fault(InputError(message)), "failed"

    def _note_progress(self, done: float, expected: int, unit: str) -> None:
        self._progress = (done, expected, unit)

    def cancel(self) -> None:
        self._cancel.set()

    def wait(self, seconds: float | None = None) -> None:
        self._thread.join(seconds)

    def described(self, stamp: str) -> dict[str, Any]:
        """Say how far the job is, and whether its sheet answers the study that now has this `stamp`."""
        state = self.state
        return {
            "id": self.id,
            "state": state,
            "progress": self._progress,
            "fault": self._fault if stamp == self.stamp else None,
            "sheet": self.sheet and self.sheet.id,
            "current": state == "done" and stamp == self.stamp,
        }
