"""Solves one of the problems in bench/problems as a SciPy user would.

Usage: everyday.py NAME [BITS]. Prints the seconds, with assembly, and one number
of the result: the mean square of u at the end, or the sixth eigenvalue. The grids
have as many points and steps as Weft's, and steps are Crank-Nicolson's unless a
function says otherwise.
"""
import sys
import time

import numpy as np
from scipy import fft, linalg, sparse
from scipy.sparse.linalg import eigsh, splu

# The change at which a nonlinear step has converged, about Weft's default tolerance.
SETTLED = 1e-7


def interior(low, high, n):
    h = (high - low) / (n + 1)
    return low + h * np.arange(1, n + 1), h


def difference(weights, n):
    return sparse.diags(weights, [-1, 0, 1], (n, n))


def factors(matrix):
    return splu(matrix.tocsc(), permc_spec="MMD_AT_PLUS_A").solve


def mean_square(u):
    """Over a box whose faces hold zeros."""
    return np.sum(u**2) / np.prod(np.add(u.shape, 1))


def semilinear(u, steps, k, symbol, forward, backward, rest):
    """u_t = L u + rest(u), where a transform makes L diagonal."""
    before = u
    for _ in range(steps):
        known = (1 + k / 2 * symbol) * forward(u)
        half, guess = rest(u), 2 * u - before
        for _ in range(100):
            last, guess = guess, backward((known + k / 2 * forward(half + rest(guess))) / (1 - k / 2 * symbol))
            if np.linalg.norm(guess - last) <= SETTLED * np.linalg.norm(guess):
                break
        before, u = u, guess
    return np.mean(u**2)


def reaction(start, duration, rest, n=128):
    x = (np.arange(n) + 0.5) / n
    line = -((2 * n * np.sin(np.pi * np.arange(n) / (2 * n))) ** 2)
    return semilinear(start(x[:, None], x), n, duration / n, 0.001 * (line[:, None] + line), fft.dctn, fft.idctn, rest)


def allen_cahn():
    return reaction(lambda x, y: np.tanh((0.3 - np.hypot(x - 0.5, y - 0.5)) / 0.0447), 5, lambda u: u - u * u * u)


def fisher():
    return reaction(lambda x, y: np.exp(-200 * ((x - 0.3) ** 2 + (y - 0.4) ** 2)), 6, lambda u: u * (1 - u))


def burgers_2d(n=128):
    wave = np.sin(2 * np.pi * np.arange(n) / n)
    line = -((2 * n * np.sin(np.pi * np.arange(n) / n)) ** 2)

    def advection(u):
        return -u * sum(np.roll(u, -1, axis) - np.roll(u, 1, axis) for axis in (0, 1)) * (n / 2)

    return semilinear(np.outer(wave, wave), n, 0.5 / n, 0.01 * (line[:, None] + line[: n // 2 + 1]), fft.rfft2, fft.irfft2, advection)


def ripple(n=256):
    """Each mode is stepped alone, and transformed back at every step to give the history."""
    x, h = interior(-1, 1, n)
    line = (2 / h * np.sin(np.pi * np.arange(1, n + 1) / (2 * n + 2))) ** 2
    turn = 2 * np.arctan(1.5 / n / 2 * np.sqrt(line[:, None] + line))
    modes = fft.dstn(np.exp(-100 * ((x[:, None] - 0.2) ** 2 + (x - 0.1) ** 2)), 1)
    for step in range(1, n + 1):
        u = fft.idstn(modes * np.cos(step * turn), 1)
    return mean_square(u)


def rotation(n=256):
    x, h = interior(-1, 1, n)
    first, second = difference([-0.5 / h, 0, 0.5 / h], n), difference(np.array([1, -2, 1]) / h**2, n)
    operator = 0.001 * sparse.kronsum(second, second) + sparse.kron(first, sparse.diags(x)) - sparse.kron(sparse.diags(x), first)
    solve = factors(sparse.identity(n * n) - 1.5 / n * operator)
    u = np.exp(-50 * ((x[:, None] - 0.4) ** 2 + x**2)).ravel()
    for _ in range(n):
        u = 2 * solve(u) - u
    return mean_square(u.reshape(n, n))


def inclusion(n=256):
    x, h = interior(0, 1, n)
    a = 1 + 99.0 * (np.hypot(np.append(x - h / 2, 1 - h / 2)[:, None] - 0.5, x - 0.5) < 0.2)
    slope, same = sparse.diags([1 / h, -1 / h], [0, -1], (n + 1, n)), sparse.identity(n)
    across, along = sparse.kron(slope, same), sparse.kron(same, slope)
    matrix = across.T @ sparse.diags(a.ravel()) @ across + along.T @ sparse.diags(a.T.ravel()) @ along
    return mean_square(factors(matrix)(np.ones(n * n)).reshape(n, n))


def porous(n=512, steps=256):
    x, h = interior(-6, 6, n)
    u, r = np.maximum(0, 1 - x**2 / 12), 1 / steps / h**2

    def spread(v):
        return r * np.diff(v * v, 2, prepend=0, append=0)

    for _ in range(steps):
        known = u + spread(u)
        for _ in range(100):
            change = linalg.solve_banded((1, 1), np.array([-2 * r * u, 1 + 4 * r * u, -2 * r * u]), known + spread(u) - u)
            u = u + change
            if np.linalg.norm(change) <= SETTLED * np.linalg.norm(u):
                break
    return mean_square(u)


def inflow(n=512, steps=1024):
    h, k = 1 / (n + 1), 2 / steps
    slope = difference([-0.5 / h, 0, 0.5 / h], n + 1).tolil()
    slope[n, n - 2 :] = np.array([0.5, -2, 1.5]) / h
    solve, u = factors(sparse.identity(n + 1) + k / 2 * slope), np.zeros(n + 1)
    inlet = np.sin(5 * k * np.arange(steps + 1)) ** 2
    for step in range(steps):
        known = 2 * u
        known[0] += k / (4 * h) * (inlet[step] + inlet[step + 1])
        u = solve(known) - u
    return np.mean(u**2)


def shock(n=1024):
    """Heun's explicit steps, with limited slopes and Rusanov's flux."""
    h, k = 3 / n, 1 / n
    x = -1 + h * np.arange(n)
    u = 1.25 * ((0 < x) & (x < 1)) - 0.25

    def step(u):
        ahead = np.roll(u, -1) - u
        behind = np.roll(ahead, 1)
        slope = np.where(ahead * behind > 0, np.sign(ahead) * np.minimum(abs(ahead), abs(behind)), 0)
        left, right = u + slope / 2, np.roll(u - slope / 2, -1)
        flux = (left**2 + right**2) / 4 - np.maximum(abs(left), abs(right)) * (right - left) / 2
        return u - k / h * (flux - np.roll(flux, 1))

    for _ in range(n):
        u = (u + step(step(u))) / 2
    return np.mean(u**2)


def l_shape(bits):
    x, h = interior(-1, 1, 2**bits)
    second = difference(np.array([-1, 2, -1]) / h**2, x.size)
    inside = ((x[:, None] < 0) | (x > 0)).ravel()
    return eigsh(sparse.kronsum(second, second, "csr")[inside][:, inside].tocsc(), 6, sigma=0, tol=1e-8)[0].max()


began = time.perf_counter()
result = globals()[sys.argv[1].replace("-", "_")](*map(int, sys.argv[2:]))
print(time.perf_counter() - began, result)
