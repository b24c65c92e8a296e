/* One shift of a machining cell: parallel machines that share a queue of jobs.
 *
 * Build:  cc -O2 -o line line.c -lm
 * Run:    ./line --machines 3 --speed 1.2 --rule fifo --seed 42
 *
 * Jobs arrive at random and differ in size. One that finds the queue full goes to another plant.
 * A faster machine finishes sooner, but spoils more parts and jams more often.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

enum { MOST_MACHINES = 64, QUEUE_PLACES = 12 };

static const double WARM_UP = 60, SHIFT = 480; /* minutes */
static const double ARRIVAL_GAP = 1.0, JOB_MINUTES = 5.0, REPAIR_MINUTES = 15.0;

typedef struct { double arrival, size, scrap_luck, jam_luck, repair; } Job;
typedef struct { double throughput, scrap_rate, wait; } Shift;

/* A uniform number strictly between 0 and 1, by Steele, Lea and Flood's SplitMix64. */
static double uniform(uint64_t *state)
{
    uint64_t z = *state += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return ((double)((z ^ z >> 31) >> 12) + 0.5) / 4503599627370496.0;
}

/* A job brings all its luck with it, so that one seed gives every design the same shift. */
static Job next_job(uint64_t *state, double after)
{
    Job job;
    job.arrival = after - ARRIVAL_GAP * log(uniform(state));
    job.size = -JOB_MINUTES * log(uniform(state));
    job.scrap_luck = uniform(state);
    job.jam_luck = uniform(state);
    job.repair = -REPAIR_MINUTES * log(uniform(state));
    return job;
}

Shift simulate(int machines, double speed, int shortest_first, unsigned seed)
{
    uint64_t state = seed;
    double free_at[MOST_MACHINES] = {0}, waited = 0;
    Job queue[QUEUE_PLACES], coming = next_job(&state, 0);
    int queued = 0, made = 0, scrapped = 0;

    for (;;) {
        int machine = 0, pick = 0;
        for (int other = 1; other < machines; other++)
            if (free_at[other] < free_at[machine]) machine = other;
        double start = queued ? fmax(free_at[machine], queue[queued - 1].arrival) : INFINITY;
        if (fmin(start, coming.arrival) > WARM_UP + SHIFT) break;
        if (coming.arrival < start) {
            if (queued < QUEUE_PLACES) queue[queued++] = coming;
            coming = next_job(&state, coming.arrival);
            continue;
        }
        for (int other = 1; shortest_first && other < queued; other++)
            if (queue[other].size < queue[pick].size) pick = other;
        Job job = queue[pick];
        memmove(queue + pick, queue + pick + 1, (size_t)(--queued - pick) * sizeof job);
        int jams = job.jam_luck < 0.01 * speed * speed;
        free_at[machine] = start + job.size / speed + (jams ? job.repair : 0);
        if (start >= WARM_UP) {
            made++;
            scrapped += job.scrap_luck < 0.004 + 0.007 * speed * speed;
            waited += start - job.arrival;
        }
    }
    Shift shift = {(made - scrapped) * 60 / SHIFT, scrapped / fmax(made, 1), waited / fmax(made, 1)};
    return shift;
}

static const char *option(int count, char **words, const char *name)
{
    for (int place = 1; place + 1 < count; place += 2)
        if (!strcmp(words[place], name)) return words[place + 1];
    fprintf(stderr, "line: %s is missing\n", name);
    exit(1);
}

int main(int count, char **words)
{
    int machines = atoi(option(count, words, "--machines"));
    double speed = atof(option(count, words, "--speed"));
    const char *rule = option(count, words, "--rule");
    unsigned seed = (unsigned)strtoul(option(count, words, "--seed"), NULL, 10);
    int shortest_first = !strcmp(rule, "shortest");

    if (machines < 1 || machines > MOST_MACHINES || !(speed > 0)) {
        fprintf(stderr, "line: it takes 1 to %d machines, at a speed above 0\n", MOST_MACHINES);
        return 1;
    }
    if (!shortest_first && strcmp(rule, "fifo")) {
        fprintf(stderr, "line: the rule is fifo or shortest, not %s\n", rule);
        return 1;
    }
    Shift shift = simulate(machines, speed, shortest_first, seed);
    printf("Production line, one shift of %.0f minutes\n", SHIFT);
    printf("throughput = %.3f parts/h\n", shift.throughput);
    printf("scrap_rate = %.6f\n", shift.scrap_rate);
    printf("wait = %.3f min\n", shift.wait);
    return 0;
}
