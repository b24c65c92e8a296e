"""Which wing and engines should a 70-seat regional airliner have?

A first sizing from textbook relations: a parabolic drag polar, Breguet's range equation, a
statistical wing mass and the take-off parameter. At this stage the drag, the structure's mass and
the engines' thirst are known only roughly, and the weather varies, so each replication draws them
all. A long wing and propellers save fuel, but add mass and flying time, which cost money. Run

    python examples/aircraft.py

All the numbers are illustrative. Units are SI, and the cost is dollars a trip, less fuel.
"""

import math
from typing import NamedTuple

import simfront as sf

G = 9.81
PAYLOAD, FUSELAGE = 7_000, 11_000  # kg; the fuselage includes the tail, systems and cabin
TRIP, RESERVE = 1_500e3, 500e3  # m
RUNWAY = 1_500  # m


class Engine(NamedTuple):
    speed: float  # in cruise, m/s
    density: float  # of the air in cruise, kg/m³
    thirst: float  # kg of fuel a second for each newton of thrust
    lapse: float  # cruise thrust as a share of take-off thrust
    mass: float  # kg for each newton of take-off thrust, installed
    price: float  # dollars for each newton


ENGINES = {
    "turboprop": Engine(145, 0.59, 1.15e-5, 0.19, 0.026, 45),
    "geared fan": Engine(210, 0.41, 1.60e-5, 0.21, 0.030, 70),
    "turbofan": Engine(230, 0.38, 1.95e-5, 0.23, 0.023, 45),
}


def size(x, drag=1.0, structure=1.0, thirst=1.0):
    """The take-off mass and thrust that close the design, and the fuel's share burnt a metre."""
    area, aspect, count = x["wing_area"], x["aspect_ratio"], x["engines"]
    engine = ENGINES[x["engine_type"]]
    pressure = engine.density * engine.speed**2 / 2
    parasite = drag * (0.009 + (0.95 + 0.06 * count) / area)
    induced = 1 / (math.pi * 0.8 * aspect)
    mass = 30_000.0
    for _ in range(100):
        lift = 0.96 * mass * G / (pressure * area)
        glide = lift / (parasite + induced * lift**2)
        # The thrust must hold the cruise, and a climb with flaps out and one engine failed.
        climb = (parasite + 0.03) / 1.5 + induced * 1.5 + 0.018 + 0.003 * count
        thrust = mass * G * max(0.96 / glide / engine.lapse, 1.25 * climb * count / (count - 1))
        burn = thirst * engine.thirst * G / (engine.speed * glide)  # Breguet's exponent, a metre
        fuel = mass * (1 - 0.98 * math.exp(-burn * (TRIP + RESERVE)))
        wing = 0.03 * mass**0.56 * area**0.65 * aspect**1.2
        airframe = structure * (FUSELAGE + wing + 0.04 * mass)
        mass, last = PAYLOAD + airframe + engine.mass * thrust + 150 * count + fuel, mass
        if abs(mass - last) < 0.1:
            return mass, thrust, airframe, burn
    raise sf.Infeasible("the mass does not settle")


def aircraft(x, rng):
    """One replication: the aircraft as it might turn out, on one day's trip."""
    mass, thrust, airframe, burn = size(x, *rng.lognormal(0, [0.05, 0.03, 0.03]))
    headwind, runway_density = rng.normal(5, 8), rng.normal(0.95, 0.03)
    engine = ENGINES[x["engine_type"]]
    seconds = TRIP / (engine.speed - headwind)
    fuel = mass * (1 - 0.98 * math.exp(-burn * engine.speed * seconds))
    price = 1_100 * airframe + engine.price * thrust + 400e3 * x["engines"]
    hourly = 700 + price / 25_000 + 90 * x["engines"]  # crew, ownership and upkeep
    # The take-off parameter: wing loading over density ratio, lift coefficient and thrust ratio.
    parameter = mass / x["wing_area"] / (runway_density * 2.0 * thrust / (mass * G))
    return {
        "fuel_kg": fuel,
        "cost": hourly * (seconds / 3600 + 0.5) + 0.02 * mass,  # with the landing fee
        "field_m": 2.34 * parameter,
    }


problem = sf.Problem(
    aircraft,
    variables={
        "wing_area": sf.Real(50, 130),
        "aspect_ratio": sf.Real(6, 16),
        "engines": sf.Integer(2, 4),
        "engine_type": sf.Categorical(list(ENGINES)),
    },
    objectives={"fuel_kg": "min", "cost": "min"},
    constraints=[
        lambda x: x["wing_area"] * x["aspect_ratio"] <= 36**2,  # the span fits a 36 m stand
        sf.Limit("field_m", upper=RUNWAY),
    ],
)


def describe(design):
    x, mean = design.x, design.mean
    return (
        f"{x['engines']} × {x['engine_type']:<10} {x['wing_area']:5.1f} m², aspect ratio "
        f"{x['aspect_ratio']:4.1f}: {mean['fuel_kg']:4.0f} kg of fuel, ${mean['cost']:.0f}, "
        f"field {mean['field_m']:.0f} m"
    )


if __name__ == "__main__":
    result = sf.solve(problem, budget=20_000, solver="smops", seed=1)
    print(f"The front, after {result.calls:,} calls:")
    for design in result.front:
        print(" ", describe(design))
    choice = result.pick(sf.Preferences({"fuel_kg": (2_000, 3_000), "cost": (5_000, 6_500)}))
    print(f"Recommended, as it {choice.reason} (statistical ties: {len(choice.tied)}):")
    print(" ", describe(choice))
