"""How should an emergency department be staffed, equipped and run?

Patients arrive at a rate that varies over the day, and the critical ones always go first. Each
waits for a bed, is assessed by a nurse, sees a doctor, waits in the bed for tests and is treated by
a nurse. More staff, more beds and a quicker laboratory shorten the stay, and cost more. The order
in which the other patients are seen costs nothing. Find the best trade-offs with

    pip install ".[examples]"
    simfront run examples/emergency_department.py --budget 2000

All the numbers are illustrative: put in your own department's.
"""

import numpy as np
import simpy

import simfront as sf

HOUR, DAY = 60, 24 * 60  # The clock counts minutes.

# Arrivals an hour, in three-hour blocks from midnight: 54 patients a day.
ARRIVAL_RATES = np.array([1.0, 0.8, 1.8, 3.5, 3.4, 3.0, 2.7, 1.8])

# For each severity: its share of patients, then mean minutes for each step of their care.
SHARES = [0.1, 0.4, 0.5]
MEAN_MINUTES = np.array(
    [
        # assessment, doctor, tests, treatment
        [20, 70, 90, 70],  # critical
        [15, 40, 60, 40],  # urgent
        [10, 25, 20, 20],  # minor
    ]
)

# The cost of covering one post, or keeping one bed open, for 24 hours.
DAILY_COST = {"doctors": 3600, "nurses": 1400, "beds": 300}
# What a laboratory twice as quick would add to a day's cost.
LAB_COST = 2500

# For each rule of the queue, the rank of critical, urgent and minor patients. Low goes first.
RANKS = {"sickest": [0, 1, 2], "arrival": [0, 1, 1], "quickest": [0, 2, 1]}

# The department starts empty at noon, and warms up until the measured day begins at midnight.
# Patients go on arriving after that day, because they compete with those who are still there.
WARM_UP, COOL_DOWN = 12 * HOUR, 12 * HOUR


def draw_patients(rng):
    """Each patient's arrival time, severity and minutes of care.

    Drawing them all in advance gives every staffing plan the same patients (common random
    numbers), so a difference between two plans comes from the plans and not from luck.
    """
    horizon, peak = WARM_UP + DAY + COOL_DOWN, ARRIVAL_RATES.max()
    # Thinning: draw arrivals at the peak rate, and keep each in proportion to its hour's rate.
    times = np.sort(rng.uniform(0, horizon, rng.poisson(peak * horizon / HOUR)))
    rates = ARRIVAL_RATES[((times - WARM_UP) % DAY // (3 * HOUR)).astype(int)]
    times = times[rng.random(len(times)) < rates / peak]
    severities = rng.choice(len(SHARES), len(times), p=SHARES)
    minutes = rng.gamma(4, MEAN_MINUTES[severities] / 4)
    return zip(times.tolist(), severities.tolist(), minutes.tolist(), strict=True)


def emergency_department(x, rng):
    """One replication: the stays of one day's patients under the staffing plan ``x``."""
    env = simpy.Environment()
    doctors = simpy.PriorityResource(env, x["doctors"])
    nurses = simpy.PriorityResource(env, x["nurses"])
    beds = simpy.PriorityResource(env, x["beds"])

    def attend(staff, rank, minutes):
        with staff.request(priority=rank) as turn:
            yield turn
            yield env.timeout(minutes)

    def visit(arrival, severity, minutes):
        assessment, consultation, tests, treatment = minutes
        rank = RANKS[x["queue"]][severity]
        yield env.timeout(arrival)
        with beds.request(priority=rank) as bed:
            yield bed
            yield from attend(nurses, rank, assessment)
            yield from attend(doctors, rank, consultation)
            yield env.timeout(tests / x["lab_speed"])
            yield from attend(nurses, rank, treatment)
        return env.now - arrival

    measured = []
    for arrival, severity, minutes in draw_patients(rng):
        patient = env.process(visit(arrival, severity, minutes))
        if WARM_UP <= arrival < WARM_UP + DAY:
            measured.append(patient)

    # Run until the last of them has left. Stopping at a set time would drop the longest stays.
    env.run(until=env.all_of(measured))
    stays = np.array([patient.value for patient in measured])
    return {"stay_minutes": stays.mean(), "over_4_hours": np.mean(stays > 4 * HOUR)}


def daily_cost(x):
    posts = sum(price * x[name] for name, price in DAILY_COST.items())
    return posts + LAB_COST * (x["lab_speed"] - 1) ** 2


problem = sf.Problem(
    emergency_department,
    variables={
        "doctors": sf.Integer(2, 4),
        "nurses": sf.Integer(2, 6),
        "beds": sf.Integer(6, 14),
        "lab_speed": sf.Real(1, 2),
        "queue": sf.Categorical(list(RANKS)),
    },
    objectives={"stay_minutes": "min", "daily_cost": sf.Formula(daily_cost, "min")},
    constraints=[
        sf.Linear({"doctors": 1, "nurses": 1}, upper=9),  # posts that can be filled
        lambda x: x["beds"] <= 4 * x["nurses"],  # at most four beds to a nurse
    ],
)

if __name__ == "__main__":
    for design in sf.solve(problem, budget=2000, seed=1).front:
        low, high = design.interval("stay_minutes")
        print(design.x, f"costs {design.mean['daily_cost']:.0f}, stay {low:.0f} to {high:.0f} min")
