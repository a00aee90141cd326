"""Solves one of the problems in bench/problems with py-pde's adaptive explicit steps.

Usage: pypde.py NAME. Prints the seconds, with compilation, and the mean square of u
at the end, or zeros for a problem that py-pde is not made for.
"""
import sys
import time

import pde

FIXED, SEALED, PERIODIC = {"value": 0}, {"derivative": 0}, "periodic"
DISC = "sqrt((x - 0.5)**2 + (y - 0.5)**2)"
# The rates, the start, the sides, the points on each, the condition and the duration.
PROBLEMS = {
    "rotation": ({"u": "0.001*laplace(u) + y*d_dx(u) - x*d_dy(u)"}, "exp(-50*((x - 0.4)**2 + y**2))", [[-1, 1]] * 2, 256, FIXED, 3),
    "ripple": ({"u": "v", "v": "laplace(u)"}, "exp(-100*((x - 0.2)**2 + (y - 0.1)**2))", [[-1, 1]] * 2, 256, FIXED, 1.5),
    "burgers-2d": ({"u": "0.01*laplace(u) - u*(d_dx(u) + d_dy(u))"}, "sin(2*pi*x)*sin(2*pi*y)", [[0, 1]] * 2, 128, PERIODIC, 0.5),
    "allen-cahn": ({"u": "0.001*laplace(u) + u - u**3"}, f"tanh((0.3 - {DISC})/0.0447)", [[0, 1]] * 2, 128, SEALED, 5),
    "fisher": ({"u": "0.001*laplace(u) + u*(1 - u)"}, "exp(-200*((x - 0.3)**2 + (y - 0.4)**2))", [[0, 1]] * 2, 128, SEALED, 6),
    "porous": ({"u": "laplace(u**2)"}, "(1 - x**2/12 + abs(1 - x**2/12))/2", [[-6, 6]], 512, FIXED, 2),
}

if sys.argv[1] not in PROBLEMS:
    print(0, 0)
    sys.exit()
rates, start, sides, points, condition, duration = PROBLEMS[sys.argv[1]]
began = time.perf_counter()
grid = pde.CartesianGrid(sides, points, periodic=condition == PERIODIC)
state = pde.FieldCollection([pde.ScalarField.from_expression(grid, start if name == "u" else "0") for name in rates])
end = pde.PDE(rates, bc=condition).solve(state, t_range=duration, solver="runge-kutta", adaptive=True, tracker=None)
print(time.perf_counter() - began, (end[0].data ** 2).mean())
