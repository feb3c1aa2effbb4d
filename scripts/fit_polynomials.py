"""Prints kernels/lanes/fits.inl, the polynomials behind pnorm and qnorm.

Usage: python3 scripts/fit_polynomials.py | clang-format --assume-filename=fits.cpp
Needs mpmath. Any change to the result changes the draws, and so the stream version.
"""

from collections.abc import Callable
from typing import Any

import mpmath as mp

Number = Any
mp.mp.dps = 50


def quantile_ratio(w: Number) -> Number:
    """The upper normal quantile of a tail p, over 1 - 2p, where w = -log(4p(1 - p))."""
    centre = mp.sqrt(-mp.expm1(-w))
    log_tail = -w - mp.log(2 * (1 + centre))
    z = mp.findroot(lambda z: mp.log(mp.ncdf(-z)) - log_tail, mp.sqrt(2 * w))
    return z / centre


def tail_ratio(u: Number) -> Number:
    """pnorm(-x) over u exp(-x^2 / 2), where u = 4 / (4 + x)."""
    x = 4 / u - 4
    return mp.ncdf(-x) * mp.exp(x * x / 2) / u


def fit(target: Callable[[Number], Number], low: float, high: float, error: float) -> str:
    """The shortest Chebyshev fit within the error, as a call of horner()."""
    middle = (low + high) / 2
    for terms in range(4 if error > 1e-10 else 16, 40):
        found, worst = mp.chebyfit(
            lambda x: target(x + middle), [low - middle, high - middle], terms, error=True
        )
        if worst < error * min(target(mp.mpf(high)), target(mp.mpf(low) + 1e-9)):
            digits = ", ".join(f"{float(c):.{9 if error > 1e-10 else 17}g}" for c in found[::-1])
            return f"horner(x - {middle}, {digits})"
    raise ArithmeticError("no fit is close enough")


def emit(name: str, meaning: str, target: Callable[[Number], Number], *ranges: float) -> None:
    """Prints one function. The ranges are those of single, then of double precision."""
    print(f"\n// {meaning}\ntemplate <class T>\nMSMSIM_LANES Lanes<T> {name}(Lanes<T> x) {{")
    print(f"if constexpr (kSingle<T>) {{ return {fit(target, ranges[0], ranges[1], 6e-8)}; }}")
    print(f"else {{ return {fit(target, ranges[2], ranges[3], 2e-16)}; }}\n}}")


def main() -> None:
    def of_root(root: Number) -> Number:
        return quantile_ratio(root * root)

    print("// Written by scripts/fit_polynomials.py. For a tail p, w = -log(4p(1 - p)).")
    ratio = "-qnorm(p) / (1 - 2p) at"
    emit("quantile_centre", f"{ratio} x = w up to 6.25.", quantile_ratio, 0, 6.25, 0, 6.25)
    emit("quantile_tail", f"{ratio} x = sqrt(w) from 2.5 to 5.", of_root, 2.5, 5, 2.5, 5)
    meaning = f"{ratio} x = w^(1/4), for w over 25."
    emit("quantile_far_tail", meaning, lambda x: of_root(x * x), 2.125, 3.25, 2.125, 5.25)
    meaning = "pnorm(-z) / (x exp(-z^2 / 2)) at x = 4 / (4 + z)."
    emit("tail_ratio", meaning, tail_ratio, 0.1875, 1, 0.0625, 1)


if __name__ == "__main__":
    main()
