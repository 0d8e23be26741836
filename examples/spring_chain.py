"""Damps a chain of masses and springs by model predictive control, with and without a lasso term.

Usage: python spring_chain.py [PICTURE.png]
"""

import sys
from dataclasses import replace

import numpy as np
from matplotlib.figure import Figure
from scipy.linalg import expm

from chorda import mpc

# Four masses between two walls, with a force on the first and on the last.
PERIOD = 0.5
rates = np.zeros((10, 10))
rates[:4, 4:8] = np.eye(4)
rates[4:8, :4] = np.eye(4, k=1) + np.eye(4, k=-1) - 2 * np.eye(4)
rates[4, 8] = rates[7, 9] = 1
A, B = np.hsplit(expm(PERIOD * rates)[:8], [8])
plain = mpc.Stage(A, B, Q=1, R=1, x_min=-4, x_max=4, u_min=-0.5, u_max=0.5)
stages = {"quadratic cost": plain, "with a lasso term on the forces": replace(plain, F=np.eye(2))}

figure = Figure(figsize=(9, 5), layout="constrained")
panels = figure.subplots(2, 2, sharex=True, sharey="row")
settled, idle = True, []
for (title, stage), (above, below) in zip(stages.items(), panels.T, strict=True):
    controller = mpc.Controller(mpc.Model(horizon=30, stages=stage))
    states, forces = [np.array([2.0, -1, 0, 1, 0, 0, 0, 0])], []
    for _ in range(60):
        plan = controller.solve(states[-1])
        settled &= plan.status == "optimal" and plan.setups == 1
        forces.append(plan.input)
        states.append(A @ states[-1] + B @ plan.input)
    settled &= bool(np.abs(states[-1]).max() < 0.1)
    idle.append(np.mean(np.abs(forces) < 1e-4))
    print(f"{title}: {idle[-1]:.0%} of the forces are zero")

    times = PERIOD * np.arange(len(states))
    above.plot(times, np.array(states)[:, :4])
    above.set(title=title, ylabel="positions")
    below.step(times[:-1], forces, where="post")
    below.set(xlabel="time", ylabel="forces")

picture = sys.argv[1] if len(sys.argv) > 1 else "spring_chain.png"
figure.savefig(picture)
print(f"Both loops were damped, each with one set-up: {settled}. The plot is in {picture}")
raise SystemExit(0 if settled and idle[1] > idle[0] else 1)
