"""Times each of the paper's methods at its `max_nodes`. Run `python -m benchmarks.speed.limits`."""

import argparse
from functools import partial

from threadpoolctl import threadpool_limits

from benchmarks.markdown import print_header, print_row
from benchmarks.speed.timing import timed
from solvers import METHODS, Diagnostics, Engine, learn, warm_up
from solvers.simulate import Instance, Scenario, draw

PAPERS = (
    *("gsm", "gsm_lo", "gsm_lr", "gsm_gl", "gsm_st_lr", "gsm_st_gl", "gst", "gst_rw", "gst_rw_fact"),
    *("lvgl", "gst_nh", "glasso", "gl_sigrep", "correlation", "network_deconvolution"),
)


def solve(instance: Instance, method: str, engine: Engine) -> Diagnostics:
    return learn(covariance=instance.covariance, n_samples=instance.n_samples, method=method, engine=engine).diagnostics


def measure(method: str, engine: Engine, cutoff: float) -> str:
    nodes = METHODS[method].engines[engine]
    is_smooth = method.startswith(("gsm", "gl_"))
    scenario = Scenario("smooth", "geometric") if is_smooth else Scenario("markov")
    instance = draw(Scenario(scenario.model, scenario.graph, nodes + 1, samples=100 * nodes), 0)
    run = timed(partial(solve, instance, method, engine), cutoff)
    if run.value is None:
        return f"{nodes:,} | over {cutoff:.0f} s" if run.seconds >= cutoff else f"{nodes:,} | failed"
    unfinished = "" if run.value.converged else ", not converged"
    return f"{nodes:,} | {run.seconds:.1f} s, {run.peak_megabytes:.0f} MB{unfinished}"


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.speed.limits", description=__doc__)
    parser.add_argument("methods", nargs="*", default=PAPERS)
    parser.add_argument("--cutoff", type=float, default=120.0, help="seconds after which a solve is stopped")
    arguments = parser.parse_args()
    warm_up()
    engines: tuple[Engine, ...] = ("native", "cvxpy")
    print_header("Method", "`native` nodes", "Cost", "`cvxpy` nodes", "Cost")
    with threadpool_limits(1):
        for method in arguments.methods:
            has = METHODS[method].engines
            cells = [measure(method, engine, arguments.cutoff) if engine in has else " | " for engine in engines]
            print_row([f"`{method}`", *cells])


if __name__ == "__main__":
    main()
