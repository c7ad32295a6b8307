import random
import sys
import threading
import time

import pytest

from wearout.engine import threads as module
from wearout.engine.threads import Queues


@pytest.mark.parametrize("cores", [1, 2, 7])
def test_each_queue_keeps_its_order_and_gets_the_values_that_it_waits_for(cores, monkeypatch):
    monkeypatch.setattr(module, "_CORES", cores)
    seen, pauses = {queue: [] for queue in "abc"}, random.Random(0)

    def note(queue, pause_s, *values):
        time.sleep(pause_s)
        seen[queue].append(sum(values))
        return sum(values)

    with Queues() as queues:
        for chunk in range(60):
            a = queues.submit("a", note, "a", pauses.random() / 1000, chunk)
            b = queues.submit("b", note, "b", pauses.random() / 1000, a, 100)
            queues.submit("c", note, "c", pauses.random() / 1000, a, b)
            queues.end_chunk()
            assert len(seen["c"]) >= chunk - 4
        queues.end_chunk(ahead=0)
    assert seen == {"a": [*range(60)], "b": [*range(100, 160)], "c": [*range(100, 220, 2)]}


def test_the_earliest_error_is_raised_and_no_thread_is_left():
    def fail(pause_s, message):
        time.sleep(pause_s)
        raise ValueError(message)

    before = threading.active_count()
    with Queues() as queues:
        queues.submit("b", print, queues.submit("a", fail, 0.05, "earlier"))
        queues.end_chunk()
        queues.submit("c", fail, 0, "later")
        with pytest.raises(ValueError, match="earlier"):
            queues.end_chunk(ahead=0)
    assert threading.active_count() <= before


@pytest.mark.filterwarnings("error::pytest.PytestUnhandledThreadExceptionWarning")
def test_ctrl_c_in_any_call_ends_the_pass(monkeypatch):
    """Python hears a signal where a function begins, so each of those is tried in turn."""
    monkeypatch.setattr(module, "_CORES", 4)
    interrupted = []

    def stream(calls):
        def strike(frame, event, _):
            nonlocal calls
            if (calls := calls - 1) == 0:
                raise KeyboardInterrupt

        try:
            with Queues() as queues:
                sys.settrace(strike)
                for chunk in range(5):
                    queues.submit("b", abs, queues.submit("a", lambda at: time.sleep(1e-4) or at, chunk))
                    queues.end_chunk(ahead=1)
                sys.settrace(None)
        except KeyboardInterrupt:
            interrupted.append(True)

    for calls in range(1, 61):
        caller = threading.Thread(target=stream, args=[calls], daemon=True)
        caller.start()
        caller.join(20)
        assert not caller.is_alive()
    assert len(interrupted) == 60
