#include <stdint.h>

static double uniform(int64_t *s) {
    const int64_t m1 = 4294967087, m2 = 4294944443;
    int64_t p = ((1403580 * s[1] - 810728 * s[0]) % m1 + m1) % m1;
    int64_t q = ((527612 * s[5] - 1370589 * s[3]) % m2 + m2) % m2;
    s[0] = s[1], s[1] = s[2], s[2] = p, s[3] = s[4], s[4] = s[5], s[5] = q;
    return (p > q ? p - q : p - q + m1) / (m1 + 1.0);
}

int simulate(int x, int64_t *seed, double *objectives) {
    objectives[0] = x * x + uniform(seed);
    objectives[1] = (x - 2) * (x - 2) + uniform(seed);
    return -100 <= x && x <= 100;
}
