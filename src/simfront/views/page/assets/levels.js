// The sliders, and the card of the design that they prefer.

const ENDS = ["aspiration", "reservation"];
/** The card names the tied designs if that takes no more numbers or ranges than this. */
const NAMED_TIES = 10;

/** For each objective: its scale, and its elements. */
let sliders = [];
let levelsMoved = false;

const hasSliders = () => state.content.pickable && state.content.objectives.length > 1;

/** The levels as Result.pick and sf.steer take them. */
function preferences() {
  const { objectives } = state.content;
  return Object.fromEntries(objectives.map(({ name }, k) => [name, ENDS.map((end) => state.levels[k][end])]));
}

/** Fit the sliders to the content. Levels that the reader has set outlast a new front. */
function showSliders() {
  const { objectives } = state.content;
  const identity = (list) => JSON.stringify(list.map(({ name, sign }) => [name, sign]));
  if (identity(sliders) !== identity(objectives)) {
    sliders = objectives.map(makeSlider);
    byId("levels").replaceChildren(...sliders.map(({ box }) => box));
    levelsMoved = false;
  }
  objectives.forEach(({ low, high, step, aspiration, reservation }, k) => {
    const slider = sliders[k];
    if (levelsMoved) {
      Object.assign(slider, { low: Math.min(low, slider.low), high: Math.max(high, slider.high) });
    } else {
      Object.assign(slider, { low, high, step });
      state.levels[k] = { aspiration, reservation };
    }
    placeHandles(k, levelsMoved ? document.activeElement : null);
  });
  byId("wishes").hidden = byId("reset").hidden = byId("recipe").hidden = !hasSliders();
  byId("choose-title").textContent = hasSliders() ? "Choose a design" : state.content.pickable ? "The best design" : "Search on";
}

function makeSlider({ name, sign }, k) {
  const handles = {}, fields = {};
  for (const end of ENDS) {
    const about = { class: end, "aria-label": `${name}: ${end}` };
    handles[end] = element("input", { type: "range", ...about });
    fields[end] = element("input", { type: "number", step: "any", ...about });
    handles[end].addEventListener("input", () => setLevel(k, end, handles[end].valueAsNumber));
    fields[end].addEventListener("change", () => setLevel(k, end, fields[end].valueAsNumber));
  }
  const band = element("div", { class: "band" });
  const leftToRight = sign > 0 ? ENDS : ENDS.toReversed();
  const labels = leftToRight.map((end) => element("label", {}, end[0].toUpperCase() + end.slice(1), fields[end]));
  const box = element(
    "fieldset", {},
    element("legend", {}, name, element("span", {}, sign > 0 ? " (minimize)" : " (maximize)")),
    element("div", { class: "track" }, band, ...leftToRight.map((end) => handles[end])),
    element("div", { class: "ends" }, ...labels),
  );
  return { name, sign, box, band, handles, fields };
}

/** Set one level. The aspiration must stay better than the reservation, so each pushes the other. */
function setLevel(k, end, value) {
  const levels = state.levels[k], { sign, step } = sliders[k];
  if (Number.isFinite(value)) {
    levels[end] = value;
    if (sign * levels.aspiration >= sign * levels.reservation) {
      const [other, way] = end === "aspiration" ? ["reservation", sign] : ["aspiration", -sign];
      levels[other] = Number((value + way * Math.max(step, 1e-12 * Math.abs(value))).toPrecision(14));
    }
    levelsMoved = true;
  }
  placeHandles(k);
  choose();
}

/** Show an objective's levels, except in a field in which the reader is `typing`. */
function placeHandles(k, typing = null) {
  const { low, high, step, band, handles, fields } = sliders[k], levels = state.levels[k];
  for (const end of ENDS) {
    Object.assign(handles[end], { min: low, max: high, step, value: levels[end] });
    if (fields[end] !== typing) fields[end].value = levels[end];
  }
  const [first, second] = ENDS.map((end) => Math.min(Math.max((levels[end] - low) / (high - low), 0), 1));
  band.style.setProperty("--from", Math.min(first, second));
  band.style.setProperty("--to", Math.max(first, second));
  // Where the handles overlap at an end of the track, the one that can move away is on top.
  handles.aspiration.style.zIndex = (first > 0.5) === (sliders[k].sign > 0) ? 1 : 0;
}

function showPick() {
  const { table, variables, objectives } = state.content, [place, ...tied] = state.ranked;
  byId("pick").hidden = place === undefined;
  if (place === undefined) return;
  const title = `${hasSliders() ? "Preferred: design" : "Design"} ${place + 1}`;
  if (byId("pick-title").textContent !== title) byId("pick-title").textContent = title;
  byId("pick-values").replaceChildren(
    ...table.slice(variables, variables + objectives.length).flatMap((column) => [
      element("dt", {}, column.header[0]),
      element("dd", {}, ...cellOf(column, place)),
    ]),
  );
  byId("pick-variables").replaceChildren(
    ...table.slice(0, variables).map(({ header, cells }) => element("li", {}, `${header[0]} `, element("b", {}, cells[place]))),
  );
  byId("pick-verdict").textContent = hasSliders() ? verdict(place) : "";
  byId("pick-ties").textContent = tied.length ? `The data cannot tell it from ${named(tied)}.` : "No other design is tied with it.";
  const pairs = Object.entries(preferences()).map(([name, pair]) => `    ${JSON.stringify(name)}: (${pair.join(", ")}),\n`);
  byId("python").textContent = `result.pick({\n${pairs.join("")}})`;
}

/** Some designs in words, such as "designs 3, 5–9". */
function named(places) {
  const runs = [];
  for (const number of places.map((place) => place + 1).sort((i, j) => i - j)) {
    if (runs.at(-1)?.at(-1) === number - 1) runs.at(-1)[1] = number;
    else runs.push([number]);
  }
  if (runs.length > NAMED_TIES) return `${thousands(places.length)} others`;
  return `design${places.length > 1 ? "s" : ""} ${runs.map((run) => run.join("–")).join(", ")}`;
}

function verdict(place) {
  const missing = (end) => state.content.objectives
    .filter(({ sign }, k) => sign * meansOf(k)[place] > sign * state.levels[k][end])
    .map(({ name }) => name);
  const beyond = missing("reservation");
  if (beyond.length) return `It comes nearest, but misses the reservation for ${beyond.join(" and ")}.`;
  return `It meets every ${missing("aspiration").length ? "reservation" : "aspiration"}.`;
}

byId("reset").addEventListener("click", () => {
  levelsMoved = false;
  showSliders();
  choose();
});
