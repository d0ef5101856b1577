"""Threads for work that is too light for a worker process, and too slow for the page to wait for."""

from concurrent.futures import ThreadPoolExecutor

# Apart, so that a few people's large files never keep everyone's problems from being built.
problem_threads = ThreadPoolExecutor(2, thread_name_prefix="building")
file_threads = ThreadPoolExecutor(2, thread_name_prefix="filing")
