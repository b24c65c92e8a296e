import pymoso.chnbase
import pymoso.chnutils as utils


class MyMOSOAlg(pymoso.chnbase.MOSOSolver):
    def __init__(self, orc, **kwargs):
        self.x0, self.size = kwargs.pop("x0"), int(kwargs.pop("size", 20))
        super().__init__(orc)

    def solve(self, budget):
        fronts, calls = {0: {self.x0}}, {0: 0}
        while self.num_calls <= budget:
            front, means = fronts[max(fronts)], {}
            for x in sorted(front | utils.get_setnbors(front, 1)):
                feasible, mean, _ = self.orc.hit(x, self.size)
                if feasible:
                    means[x] = mean
                    self.num_calls += self.size
            self.orc.crn_advance()
            fronts[len(fronts)], calls[len(calls)] = utils.get_nondom(means), self.num_calls
        return {"itersoln": fronts, "simcalls": calls, "endseed": self.orc.rng.get_seed()}
