from pymoso.chnbase import RLESolver


class MyAccel(RLESolver):
    def accel(self, warm_start):
        start = min(self.upsample(warm_start))
        return warm_start | {self.spline(start, float("inf"), k, 0)[1] for k in (0, 1)}
