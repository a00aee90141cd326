"""Solves the paper's Problem 3 on N by N points with SciPy's sine transform.

Usage: transform.py N. Prints the seconds of the solve alone, and the mean
squared error against the solution of the PDE.
"""
import sys
import timeit

import numpy as np
from scipy import fft

n = int(sys.argv[1])
h = 1 / (n + 1)
y = h * np.arange(1, n + 1)
x = y[:, None]
source = 2 * x * (y - 1) * (x * y - 2 * x + y + 2) * np.exp(x - y)
eigenvalues = -((2 * np.sin(np.pi * y / 2) / h) ** 2)
divisors = eigenvalues[:, None] + eigenvalues


def solve():
    global u
    u = fft.dstn(source, 1)
    u /= divisors
    u = fft.idstn(u, 1, overwrite_x=True)


seconds = min(timeit.repeat(solve, number=1, repeat=9 if n <= 1024 else 2))
print(seconds, np.mean((u - x * y * (1 - x) * (1 - y) * np.exp(x - y)) ** 2))
