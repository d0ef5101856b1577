import logging

import pytest

from explorer.server.startup import _is_not_a_closed_tab


def session():
    raise AssertionError


def on_close():
    session()


@pytest.mark.parametrize(("failing", "logged"), [(on_close, False), (session, True)])
def test_only_a_closed_tabs_traceback_is_left_out_of_the_log(failing, logged):
    with pytest.raises(AssertionError) as caught:
        failing()
    assert _is_not_a_closed_tab(logging.makeLogRecord({"exc_info": (caught.type, caught.value, caught.tb)})) == logged
    assert _is_not_a_closed_tab(logging.makeLogRecord({}))
