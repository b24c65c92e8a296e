"""The examples whose simulators come from other projects."""

import math
import runpy
from pathlib import Path

import numpy as np
import pytest

import simfront as sf

EXAMPLES = Path(__file__).parents[1] / "examples"


@pytest.fixture(scope="module")
def office():
    return runpy.run_path(str(EXAMPLES / "ciw_network.py"))["problem"]


@pytest.fixture(scope="module")
def inventory():
    reason = "simoptlib holds numpy back and brings cvxpy, so the test extra leaves it out"
    pytest.importorskip("simopt", reason=reason)
    return runpy.run_path(str(EXAMPLES / "simopt_inventory.py"))["problem"]


def in_station(servers, load):
    """The mean number in an M/M/c queue, by Erlang's formula."""
    waiting = load**servers / math.factorial(servers) / (1 - load / servers)
    chance = waiting / (waiting + sum(load**n / math.factorial(n) for n in range(servers)))
    return load + chance * load / (servers - load)


def test_the_office_agrees_with_jacksons_theorem(office):
    x = {"reception": 2, "interview": 4, "cashier": 2}
    loads = [0.2 / 0.9 * 3, 0.2 / 0.9 * 10, 0.2 * 3.5]
    truth = sum(map(in_station, x.values(), loads)) / 0.2
    stays = [office.simulate(x, np.random.default_rng(i))["minutes"] for i in range(40)]
    assert np.mean(stays) == pytest.approx(truth, abs=3 * np.std(stays) / math.sqrt(40))


def test_the_office_repeats_on_workers_despite_ciws_global_generator(office):
    one, two = (sf.solve(office, 24, solver="rperle", seed=1, workers=n) for n in (1, 2))
    assert one.front and not one.failures and one.front == two.front


def test_holding_more_stock_serves_more_demand_on_time(inventory):
    result = sf.solve(inventory, 150, seed=1)
    lean, *_, ample = result.front
    assert not result.failures and all(d.x["S"] - d.x["s"] > 99.999 for d in result.front)
    assert lean.mean["on_time_rate"] < 0.5 < 0.9 < ample.mean["on_time_rate"]
    assert lean.mean["avg_holding_costs"] < ample.mean["avg_holding_costs"]


def test_the_inventorys_policies_meet_the_same_demands(inventory):
    def held(s, seed):
        outputs = inventory.simulate({"s": s, "S": s + 500}, np.random.default_rng(seed))
        return outputs["avg_holding_costs"]

    # With no stock-out, a policy that is 1000 higher throughout holds just 1000 more.
    assert held(9000, 1) - held(8000, 1) == pytest.approx(1000)
    assert held(8000, 1) != held(8000, 2)
