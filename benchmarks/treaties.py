"""The speed of annual terms: a layer's cost against gemact, and net capital against gross.

The peer needs `pip install gemact`. `--peer` names another Python that has it.
"""

import argparse
import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable

import numpy as np

import tailfit as tf

ALPHAS, PEER_DRAWS, ROUNDS = np.linspace(1.6, 2.0, 4000), 40, 3
LAYER = tf.Layer(retention=5, limit=5, aggregate_deductible=2.5, reinstatements=[1, 1])
# Its generalised Pareto law from 1 is Pareto. Its lattice is the coarsest power of two that is
# within 1e-3.
PEER = """
import json, logging, sys, time
from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity
import twiggy
twiggy.emitters.clear()

def cost(alpha, nodes):
    layer = Layer(cover=5, deductible=5, aggr_deductible=2.5, n_reinst=2, reinst_percentage=1.0)
    model = LossModel(
        frequency=Frequency(dist="poisson", par={"mu": 12}, threshold=0),
        severity=Severity(dist="genpareto", par={"c": 1 / alpha, "loc": 1, "scale": 1 / alpha}),
        policystructure=PolicyStructure(layers=layer),
        aggr_loss_dist_method="fft", n_sev_discr_nodes=nodes,
        n_aggr_dist_nodes=max(16 * nodes, 256),
    )
    return float(model.pure_premium_dist[0])

alphas, truth = json.loads(sys.argv[1])
for nodes in (2**k for k in range(3, 13)):
    start = time.process_time()
    error = max(abs(cost(alpha, nodes) / own - 1) for alpha, own in zip(alphas, truth))
    if error < 1e-3:
        break
print(json.dumps([(time.process_time() - start) / len(alphas), error, nodes]))
"""


def timed(work: Callable[[], object], clock: Callable[[], float]) -> tuple[float, object]:
    start = clock()
    result = work()
    return clock() - start, result


def against_gemact(python: str) -> None:
    process, every = tf.RiskProcess(tf.Pareto(ALPHAS), 12, 30), ALPHAS.size // PEER_DRAWS
    own = min(timed(lambda: process.pure_premium(LAYER), time.process_time)[0] for _ in range(3))
    truth = process.pure_premium(LAYER, tolerance=1e-6).value
    error = np.abs(process.pure_premium(LAYER).value / truth - 1).max()
    given = json.dumps([ALPHAS[::every].tolist(), truth[::every].tolist()])
    answer = subprocess.run([python, "-c", PEER, given], capture_output=True, text=True, check=True)
    peer, peer_error, nodes = json.loads(answer.stdout.splitlines()[-1])
    print(f"tailfit: {1e3 * own / ALPHAS.size:.3f} ms a draw, error {error:.0e}")
    print(f"gemact: {1e3 * peer:.2f} ms a draw, error {peer_error:.0e}, {nodes} nodes")
    print(f"ratio: {peer / own * ALPHAS.size:.0f}")


def against_gross() -> None:
    fit = tf.fit(tf.load_dataset("danish_fire"), loading=0.2, interest=0.03)
    annual = {"aggregate_deductible": 25, "reinstatements": [1, 1]}
    layer, top = tf.Layer(retention=50, limit=100, premium=35, **annual), tf.Layer(retention=150)
    covers = {"gross": [], "one layer": [layer], "and an unlimited one above": [layer, top]}
    tf.RiskProcess(tf.Pareto(2), 5, 100).net(layer).capital(effort=0.01)  # compiles
    for measure in ("ruin", "var"):
        seconds, tables = {name: [] for name in covers}, {}
        for _ in range(ROUNDS):
            for name, cover in covers.items():
                # Another premium gives a scenario that has nothing at hand from the last.
                net = fit.scenario(cover, premium=fit.premium)
                took, tables[name] = timed(lambda n=net, m=measure: n.capital(m), time.perf_counter)
                seconds[name].append(took)
        for name, table in tables.items():
            error = table.attrs.get("simulation_error", [0])[0] / table["predictive"][0]
            took, ratio = (
                np.median(seconds[name]),
                np.median(seconds[name]) / np.median(seconds["gross"]),
            )
            print(f"{measure}, {name}: {took:.1f} s, {ratio:.1f} times gross, error {error:.2%}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--peer", default=sys.executable)
    warnings.simplefilter("ignore", tf.TailfitWarning)
    against_gemact(parser.parse_args().peer)
    against_gross()
