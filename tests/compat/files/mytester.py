import os
import sys

sys.path.insert(0, os.path.dirname(__file__))
from myproblem import MyProblem
from pymoso.chnutils import dh


def get_ranx0(rng):
    return (rng.choice(range(-100, 101)),)


class MyTester:
    def __init__(self):
        self.ranorc = MyProblem
        self.get_ranx0 = get_ranx0

    def metric(self, eles):
        return dh([(x**2, (x - 2) ** 2) for (x,) in eles], {(0, 4), (1, 1), (4, 0)})
