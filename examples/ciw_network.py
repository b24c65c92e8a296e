"""How many clerks should each desk of a permit office have? The simulator is Ciw.

Applicants pass reception, an interview and the cashier, and the interview sends some back to
reception for a missing form. All the numbers are illustrative.

    pip install ciw
    simfront run examples/ciw_network.py --budget 1000
"""

import ciw
import numpy as np

import simfront as sf

DESKS = ["reception", "interview", "cashier"]
ARRIVAL_RATE = 0.2  # The clock counts minutes.
MEAN_MINUTES = [3, 10, 3.5]
ROUTING = [[0.0, 1.0, 0.0], [0.1, 0.0, 0.9], [0.0, 0.0, 0.0]]
WAGES = [20, 35, 25]
# Those who arrive between these two times are measured.
WARM_UP, CLOSE = 120, 600


class Exponential(ciw.dists.Distribution):
    """Draws from a generator of its own, so that every staffing plan meets the same work."""

    def __init__(self, mean, rng):
        self.minutes, self.rng = mean, rng

    def sample(self, t=None, ind=None):
        return self.rng.exponential(self.minutes)


def office(x, rng):
    """One replication: the time that a day's applicants spend in the office."""
    # Ciw routes applicants with a global generator, which takes only Python's own int for a seed.
    ciw.seed(int(rng.integers(2**31)))
    arrivals, *services = map(Exponential, [1 / ARRIVAL_RATE, *MEAN_MINUTES], rng.spawn(4))
    network = ciw.create_network(
        arrival_distributions=[arrivals, None, None],
        service_distributions=services,
        number_of_servers=[x[desk] for desk in DESKS],
        routing=ROUTING,
    )
    simulation = ciw.Simulation(network)
    simulation.simulate_until_max_time(CLOSE + 180)  # Long enough for the last of them to leave.
    visits = [applicant.data_records for applicant in simulation.nodes[-1].all_individuals]
    stays = [
        visit[-1].exit_date - visit[0].arrival_date
        for visit in visits
        if WARM_UP <= visit[0].arrival_date < CLOSE
    ]
    return {"minutes": np.mean(stays), "p90_minutes": np.percentile(stays, 90)}


def wages(x):
    return sum(wage * x[desk] for desk, wage in zip(DESKS, WAGES, strict=True))


problem = sf.Problem(
    office,
    variables={
        "reception": sf.Integer(1, 4),
        "interview": sf.Integer(3, 8),  # With fewer, the queue grows without end.
        "cashier": sf.Integer(1, 4),
    },
    objectives={"minutes": "min", "wages": sf.Formula(wages, "min")},
    version=ciw.__version__,  # A store does not watch installed packages.
)
