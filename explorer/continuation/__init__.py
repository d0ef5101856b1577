"""The Continuation page: the path of a run through the (μ, c) plane, and what each stage costs."""
