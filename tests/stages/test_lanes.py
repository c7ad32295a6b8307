import random
import sys
import threading
import time

import pytest

from wearout.engine import threads as module
from wearout.engine.threads import Lanes


@pytest.mark.parametrize("cores", [1, 2, 7])
def test_each_lane_keeps_its_order_and_gets_the_values_that_it_waits_for(cores, monkeypatch):
    monkeypatch.setattr(module, "_CORES", cores)
    seen, pauses = {lane: [] for lane in "abc"}, random.Random(0)

    def note(lane, pause_s, *values):
        time.sleep(pause_s)
        seen[lane].append(sum(values))
        return sum(values)

    with Lanes() as lanes:
        for chunk in range(60):
            a = lanes.submit("a", note, "a", pauses.random() / 1000, chunk)
            b = lanes.submit("b", note, "b", pauses.random() / 1000, a, 100)
            lanes.submit("c", note, "c", pauses.random() / 1000, a, b)
            lanes.end_chunk()
            assert len(seen["c"]) >= chunk - 4
        lanes.end_chunk(ahead=0)
    assert seen == {"a": [*range(60)], "b": [*range(100, 160)], "c": [*range(100, 220, 2)]}


def test_the_earliest_error_is_raised_and_no_thread_is_left():
    def fail(pause_s, message):
        time.sleep(pause_s)
        raise ValueError(message)

    before = threading.active_count()
    with Lanes() as lanes:
        lanes.submit("b", print, lanes.submit("a", fail, 0.05, "earlier"))
        lanes.end_chunk()
        lanes.submit("c", fail, 0, "later")
        with pytest.raises(ValueError, match="earlier"):
            lanes.end_chunk(ahead=0)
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
            with Lanes() as lanes:
                sys.settrace(strike)
                for chunk in range(5):
                    lanes.submit("b", abs, lanes.submit("a", lambda at: time.sleep(1e-4) or at, chunk))
                    lanes.end_chunk(ahead=1)
                sys.settrace(None)
        except KeyboardInterrupt:
            interrupted.append(True)

    for calls in range(1, 61):
        caller = threading.Thread(target=stream, args=[calls], daemon=True)
        caller.start()
        caller.join(20)
        assert not caller.is_alive()
    assert len(interrupted) == 60
