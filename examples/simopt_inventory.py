"""When should a store reorder, and how much? The simulator is SimOpt's (s, S) inventory model.

Once the stock, with what is on order, falls below s, an order brings it up to S. SimOpt's own
problem adds the costs into one number. Here two of the model's responses are the objectives.

    pip install simoptlib
    simfront run examples/simopt_inventory.py --budget 1000
"""

from importlib.metadata import version

from mrg32k3a.mrg32k3a import MRG32k3a
from simopt.models.sscont import SSCont

import simfront as sf


def inventory(x, rng):
    """One replication: all the model's responses. Its factors have the variables' names."""
    model = SSCont(x)
    # A generator each for demands and lead times, so that every policy meets the same demands.
    seeds = rng.integers(1, 2**31, (model.n_rngs, 6)).tolist()
    model.before_replicate([MRG32k3a(tuple(seed)) for seed in seeds])
    responses, _gradients = model.replicate()
    return responses


problem = sf.Problem(
    inventory,
    variables={"s": sf.Real(100, 1500), "S": sf.Real(200, 2000)},
    objectives={"avg_holding_costs": "min", "on_time_rate": "max"},
    constraints=[sf.Linear({"S": 1, "s": -1}, lower=100)],  # The smallest order.
    version=version("simoptlib"),  # A store does not watch installed packages.
)
