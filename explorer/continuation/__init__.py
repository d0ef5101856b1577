"""The Continuation page: the path of a run through the (μ, c) plane, and what each stage costs."""

# They are here so that a lesson can be read without loading the page.
PARTS = ("plane", "costs", "stages")
