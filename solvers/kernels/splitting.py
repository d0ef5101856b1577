"""The elementwise parts of ADMM and PDHG."""

import math

import numpy as np

from solvers.arrays import Array
from solvers.kernels import kernel
from solvers.kernels.groups import squared_norms


@kernel
def _combine(a: float, x: Array, b: float, y: Array, out: Array) -> None:
    for i in range(out.size):
        out[i] = a * x[i] + b * y[i]


@kernel
def _accumulate(a: float, x: Array, b: float, y: Array) -> None:
    for i in range(x.size):
        x[i] = a * x[i] + b * y[i]


def combination(a: float, x: Array, b: float, y: Array) -> Array:
    """a·x + b·y, in x's precision."""
    out = np.empty(x.shape, x.dtype)
    _combine(x.dtype.type(a), x.ravel(), x.dtype.type(b), y.ravel(), out.ravel())
    return out


def accumulate(a: float, x: Array, b: float, y: Array) -> Array:
    """x ← a·x + b·y, in place. x must be contiguous."""
    _accumulate(x.dtype.type(a), x.ravel(), x.dtype.type(b), y.ravel())
    return x


@kernel
def _divide_modes(beta: float, target: Array, fitted: Array, gram: Array, power: Array) -> Array:
    out = np.empty_like(target)
    for i in range(out.size):
        inverse = np.reciprocal(beta * gram[i] + power[i])
        out[i] = (beta * inverse) * target[i] + inverse * fitted[i]
    return out


def divide_modes(beta: float, target: Array, fitted: Array, gram: Array, power: Array) -> Array:
    """(β·target + fitted)/(β·gram + power), for real or complex modes."""
    flat = (each.ravel() for each in (target, fitted, gram, power))
    return _divide_modes(gram.dtype.type(beta), *flat).reshape(target.shape)


@kernel
def finish_step(moved: Array, step: float, gradient: Array, previous: Array) -> None:
    """moved −= step·gradient, then previous ← 2·moved − previous, both in place."""
    for i in range(moved.size):
        moved[i] -= step * gradient[i]
        previous[i] = 2 * moved[i] - previous[i]


@kernel
def _reflect(p: Array, radius: float, rescale: float, keep: float) -> Array:
    inside = squared_norms(p)
    for i in range(inside.size):
        inside[i] = radius / max(math.sqrt(inside[i]), radius)
    out = np.empty_like(p)
    for k in range(len(p)):
        row, reflected = p[k], out[k]
        for i in range(inside.size):
            u = row[i] * inside[i]
            d = row[i] - u
            reflected[i] = d - rescale * u
            row[i] = keep * d + rescale * u
    return out


def reflect(p: Array, radius: float, rescale: float, keep: float) -> Array:
    """Splits p into d = shrink(p, radius) and u = p − d. Sets p ← keep·d + rescale·u; returns d − rescale·u."""
    number = p.dtype.type
    return _reflect(p, number(radius), number(rescale), number(keep))


@kernel
def _split_data(q: Array, gradient: Array, target: Array, old: float, new: float, ratio: float, keep: float) -> None:
    for i in range(q.size):
        v, w = q[i] - old * gradient[i], new * gradient[i]
        target[i] += ratio * (v - w)
        q[i] = keep * v + w


def split_data(q: Array, gradient: Array, target: Array, old: float, new: float, ratio: float, keep: float) -> None:
    """With v = q − old·gradient and w = new·gradient: target += ratio·(v − w), and q ← keep·v + w."""
    _split_data(q, gradient, target, *map(q.dtype.type, (old, new, ratio, keep)))


@kernel
def _split_bounds(q: Array, v: Array, target: Array, rescale: float, kappa: float, keep: float) -> None:
    for i in range(q.size):
        multiplier = rescale * (q[i] - v[i])
        target[i] += kappa * (v[i] - multiplier)
        q[i] = keep * v[i] + multiplier


def split_bounds(q: Array, v: Array, target: Array, rescale: float, kappa: float, keep: float) -> None:
    """With u = rescale·(q − v): target += kappa·(v − u), and q ← keep·v + u."""
    _split_bounds(q, v, target, *map(q.dtype.type, (rescale, kappa, keep)))


@kernel
def widened(x: Array, factor: float) -> Array:
    """factor·x, in double precision, for a flat x."""
    out = np.empty(x.size)
    for i in range(x.size):
        out[i] = factor * x[i]
    return out
