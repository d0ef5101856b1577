"""The handle and the slot, with the test in the pool's place."""

import math

import pytest

from explorer.workers.jobs import Job, LatestJob, News, wait_for_any


def test_a_job_is_not_done_while_a_message_waits():
    job = Job(print)
    job.receive(1)
    assert job.take() == [1] and not job.done
    job.receive(2)  # after its owner has looked, and before the owner asks whether it is done
    job.finish()
    assert job.ended and not job.done
    assert job.take() == [2] and job.done


def test_the_result_is_the_message_or_else_the_error():
    job, failed = Job(print), Job.failed("No memory.")
    assert not wait_for_any([job], 0) and wait_for_any([job, failed], 60)
    job.receive(None)
    job.finish()
    assert job.result() is None
    with pytest.raises(ValueError, match="No memory"):
        failed.result()


def slot_with(grace):
    started = {}
    return LatestJob(lambda request: started.setdefault(request, Job(print)), grace), started


def test_the_running_job_finishes_and_only_the_latest_request_follows_it():
    slot, started = slot_with(math.inf)
    for request in "abc":
        slot.ask(request)
    assert slot.poll() is None and list(started) == ["a"]
    started["a"].receive(1)
    assert slot.poll() == News("a", [1], done=False, error=None)
    started["a"].finish()
    assert slot.poll() == News("a", [], done=True, error=None)
    assert list(started) == ["a", "c"] and not slot.done
    started["c"].finish("It broke.")
    assert slot.poll().error == "It broke." and slot.done


def test_past_its_grace_an_outdated_job_gives_way_and_a_wanted_one_does_not():
    slot, started = slot_with(0)
    slot.ask("a")
    started["a"].receive(1)
    slot.ask("a")
    assert slot.poll().messages == [1]
    started["a"].receive(2)
    slot.ask("b")
    assert slot.poll() is None and list(started) == ["a", "b"]
    slot.ask(None)
    assert slot.done


def test_a_request_that_cannot_start_yet_is_tried_again():
    jobs = [Job.failed("No data."), None]
    slot = LatestJob(lambda request: jobs.pop(), 0)
    slot.ask("a")
    assert slot.poll() is None and not slot.done
    assert slot.poll().error == "No data." and slot.done
