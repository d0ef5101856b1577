"""A sparse vector, measured by a partial DCT, a random matrix, or one of Sparco's operators."""

import math
from dataclasses import dataclass

import numpy as np

from solvers.arrays import Array
from solvers.kernels.vectors import norm
from solvers.operators import Operator, PartialDCT
from solvers.operators.sampling import random_rows
from solvers.operators.user_defined import as_operator
from solvers.options import option
from solvers.problem import Problem
from solvers.scenarios.base import (
    Family,
    Scenario,
    lower_option,
    noise_deviation,
    noise_option,
    seed_option,
    upper_option,
)
from solvers.scenarios.dictionary_menu import rounded
from solvers.scenarios.sparco import SPARCO
from solvers.scenarios.sparco.instance import spikes

_LOW_RANK = ("rank-deficient", "inconsistent")
_SIZED = ("dct", "gaussian", *_LOW_RANK)
_MOST_ENTRIES = 25_000_000
_INCONSISTENCY = 0.01  # the part of b outside the range of A, as a share of ‖A·truth‖


@dataclass(frozen=True)
class SparseOptions:
    signal: str = option(
        "dct",
        "Test problem",
        "Gaussian spikes measured by a partial DCT, a Gaussian or a low-rank matrix, or one of Sparco's problems.",
        choices=(*_SIZED, *SPARCO),
    )
    length: int = option(
        512, "Length", "The number of unknowns, n.", low=8, high=2**22, span=(64, 4096), when=("signal", _SIZED)
    )
    ratio: float = option(
        0.25,
        "Sampling ratio",
        "How many measurements are taken for each entry of the vector, m/n.",
        low=1e-7,
        high=1.0,
        span=(0.02, 1.0),
        when=("signal", _SIZED),
    )
    nonzeros: int | None = option(
        None,
        "Non-zeros",
        "The number of spikes, k; auto is one for every eight measurements.",
        kind=int,
        low=1,
        span=(1, 256),
        unset="auto",
        when=("signal", _SIZED),
    )
    rank: int | None = option(
        None,
        "Rank",
        "The number of independent measurements; auto is 96 % of them.",
        kind=int,
        low=1,
        span=(1, 1024),
        unset="auto",
        when=("signal", _LOW_RANK),
    )
    noise: float | None = noise_option(60.0, "SNR")
    lower: float | None = lower_option()
    upper: float | None = upper_option()
    seed: int = seed_option()


def _sizes(options: SparseOptions) -> tuple[int, int, int]:
    """m, n and k, checked before anything is allocated."""
    n = options.length
    m = max(1, round(options.ratio * n))
    k = options.nonzeros or max(1, m // 8)
    if k > n:
        raise ValueError(f"nonzeros is {k}, but the vector has only {n} entries: lower it, or raise length.")
    if options.signal != "dct" and m * n > _MOST_ENTRIES:
        raise ValueError(
            f"A dense {m}×{n} matrix has over {_MOST_ENTRIES // 10**6} million entries: "
            "lower length or ratio, or choose signal='dct', which stores no matrix."
        )
    return m, n, k


def _rank(options: SparseOptions, m: int) -> int:
    rank = options.rank or max(1, 24 * m // 25)
    if rank > m:
        raise ValueError(f"rank is {rank}, but there are only {m} measurements: lower it, or raise ratio.")
    if rank == m and options.signal == "inconsistent":
        raise ValueError(f"An inconsistent system needs a rank below its {m} measurements: lower rank, or raise ratio.")
    return rank


def _instance(options: SparseOptions, random: np.random.Generator) -> tuple[Operator, Array, Array | None]:
    """A, the truth, and for the low-rank matrices an orthonormal basis of A's range."""
    if options.signal in SPARCO:
        matrix, truth = SPARCO[options.signal].build(random)
        return as_operator(matrix), truth, None
    m, n, k = _sizes(options)
    truth = spikes(n, random.standard_normal(k), random)
    if options.signal == "dct":
        return PartialDCT(n, random_rows(n, m, random)), truth, None
    if options.signal == "gaussian":
        return as_operator(random.standard_normal((m, n)) / math.sqrt(n)), truth, None
    rank = _rank(options, m)
    left = random.standard_normal((m, rank)) / math.sqrt(rank * n)
    return as_operator(left @ random.standard_normal((rank, n))), truth, np.linalg.qr(left)[0]


def _of_length(length: float, direction: Array) -> Array:
    return length / norm(direction) * direction


def suggested_c(A: Operator, b: Array, noise_norm: float) -> float:
    """The deviation of an entry of Aᵀ·noise; for clean data, a small share of the c that makes x zero."""
    deviation = noise_norm * math.sqrt(A.gain / A.shape[1])
    return rounded(max(deviation, 1e-6 * float(np.abs(A.apply_transpose(b)).max())))


def build(options: SparseOptions, own: Array | None = None) -> Scenario:
    random = np.random.default_rng(options.seed)
    A, truth, basis = _instance(options, random)
    clean = A.apply(truth)
    draw = random.standard_normal(clean.size)
    # Noise stays inside the range of a low-rank A, so that only "inconsistent" is inconsistent.
    inside = draw if basis is None else basis @ (basis.T @ draw)
    noise = _of_length(noise_deviation(options.noise) * norm(clean), inside)
    b = clean + noise
    if options.signal == "inconsistent":
        b += _of_length(_INCONSISTENCY * norm(clean), draw - inside)
    sparco = SPARCO.get(options.signal)
    stand_in = sparco.stand_in if sparco else None
    return Scenario(
        problem=Problem(A, b, c=suggested_c(A, b, norm(noise))),
        truth=None if sparco and not sparco.unique else truth,
        first_guess=A.apply_transpose(b) / A.gain,
        display="stems",
        noise_norm=0.0 if options.noise is None else norm(b - clean),
        peak=float(np.abs(truth).max()),
        notes=(f"This is a stand-in for Sparco's problem: it has {stand_in}.",) if stand_in else (),
    )


SPARSE = Family(
    name="sparse",
    label="Sparse vector",
    summary="Recover a vector with few non-zeros from fewer measurements than it has entries.",
    options=SparseOptions,
    build=build,
    solver="ipm",
)
