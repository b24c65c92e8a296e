// Result.pick by preferences: pareto/achievement.py and engine/picking.py, operation for operation.

const SURPLUS = 0.1, SHORTFALL = 10, AUGMENT = 1e-3, TIE = 1.96;

/** The achievement of minimized values, by minimized levels. */
function achievement(values, levels) {
  let least = Infinity, total = 0;
  levels.forEach(({ aspiration, reservation }, k) => {
    const share = (reservation - values[k]) / (reservation - aspiration);
    const part = Math.min(share, 1 + SURPLUS * (share - 1), SHORTFALL * share);
    least = Math.min(least, part);
    total += part;
  });
  return least + AUGMENT * total;
}

/** The variance of a design's achievement. An error of null is unknown. */
function varianceOf(values, errors, levels) {
  if (errors.includes(null)) return Infinity;
  return errors.reduce((total, error, k) => {
    if (!error) return total;
    const moved = (by) => achievement(values.with(k, values[k] + by), levels);
    const swing = (moved(error) - moved(-error)) / 2;
    return total + swing * swing;
  }, 0);
}

/** The place of the design that best meets the levels, then those tied with it, best first. */
function rank({ objectives, columns, size }, wishes) {
  const levels = objectives.map(({ sign }, k) => ({
    aspiration: sign * wishes[k].aspiration,
    reservation: sign * wishes[k].reservation,
  }));
  const designs = Array.from({ length: size }, (_, place) => {
    const values = objectives.map(({ sign, mean }) => sign * columns[mean][place]);
    const errors = objectives.map(({ stderr }) => columns[stderr][place]);
    return { place, score: achievement(values, levels), variance: varianceOf(values, errors, levels) };
  });
  const [best] = designs.sort((one, other) => other.score - one.score);
  return designs
    .filter(({ score, variance }) => best.score - score <= TIE * Math.sqrt(variance + best.variance))
    .map(({ place }) => place);
}
