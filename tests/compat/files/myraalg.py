from pymoso.chnbase import RASolver
from pymoso.chnutils import get_nondom, get_setnbors


class MyRAAlg(RASolver):
    def spsolve(self, warm_start):
        while True:
            self.upsample(warm_start | get_setnbors(warm_start, self.nbor_rad))
            if (front := get_nondom(self.gbar)) == warm_start:
                return front
            warm_start = front
