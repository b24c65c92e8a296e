// Draw the content's plots, with the levels and the chosen designs marked on them.

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);
const TOUCH = matchMedia("(hover: none)").matches;
/** The most tied designs that get a ring. */
const RINGS = 300;

/** Each frame's plot and group. A plot is drawn only while it is in sight. */
const frames = new Map();
const stale = new Set(), inSight = new Set();
let drawing = null;

const sightings = new IntersectionObserver((entries) => {
  for (const { target, isIntersecting } of entries) inSight[isIntersecting ? "add" : "delete"](target);
  redraw([]);
}, { rootMargin: "200px" });

function showPlots() {
  const { plots, objectives } = state.content;
  for (const [group, list] of Object.entries(plots)) {
    const host = byId(`${group}-plots`);
    for (const frame of [...host.children].slice(list.length)) {
      sightings.unobserve(frame);
      frames.delete(frame);
      Plotly.purge(frame);
      frame.remove();
    }
    list.forEach((plot, index) => {
      const frame = host.children[index] ?? host.appendChild(element("div", { class: "plot", role: "img" }));
      frame.setAttribute("aria-label", plot.title);
      frames.set(frame, { plot, group });
      sightings.observe(frame);
    });
  }
  for (const group of ["front", "variables", "progress"]) byId(group).hidden = !plots[group].length;
  byId("widen").hidden = !plots.front.some(({ layout }) => layout.xaxis.range || layout.yaxis.range);
  byId("along-label").hidden = objectives.length < 2;
  const along = byId("along");
  if (JSON.stringify([...along.options].map((o) => o.label)) !== JSON.stringify(objectives.map((o) => o.name))) {
    along.replaceChildren(...objectives.map(({ name }) => element("option", { label: name }, name)));
  }
  redraw(Object.keys(plots));
}

function redraw(groups = ["parallel", "front", "variables"]) {
  for (const [frame, { group }] of frames) if (groups.includes(group)) stale.add(frame);
  drawing ??= requestAnimationFrame(() => {
    drawing = null;
    for (const frame of stale) if (inSight.has(frame)) draw(frame);
  });
}

function draw(frame) {
  stale.delete(frame);
  if (!frames.has(frame)) return;
  const { group } = frames.get(frame), { hover, objectives } = state.content;
  const plot = structuredClone(frames.get(frame).plot), listed = plot.data.at(-1);
  let view = "";
  if (listed.customdata) listed.hovertext = listed.customdata.map((place) => hover[place]);
  if (group === "variables" && objectives.length > 1) {
    view = plot.x = byId("along").selectedIndex;
    listed.x = listed.customdata.map((place) => meansOf(plot.x)[place]);
    plot.layout.xaxis = structuredClone(plot.axes[plot.x]);
  }
  if (group === "front" && (view = byId("everything").checked)) {
    delete plot.layout.xaxis.range;
    delete plot.layout.yaxis.range;
  }
  const [under, over] = group === "parallel" ? onParallel(plot) : plot.x === undefined ? [[], []] : onScatter(plot, group);
  const layout = {
    ...structuredClone(state.content.layout),
    margin: { l: 52, r: 10, t: 8, b: 44 },
    showlegend: false,
    legend: { orientation: "h", y: 1, yanchor: "bottom" },
    dragmode: TOUCH ? false : "zoom",
    uirevision: `${plot.title} ${view}`,
    ...plot.layout,
  };
  const fresh = !frame.on;
  Plotly.react(frame, [...under, ...plot.data, ...over], layout, { displayModeBar: false, responsive: true, showTips: false });
  if (fresh) frame.on("plotly_click", ({ points }) => points[0].customdata !== undefined && select(points[0].customdata));
}

const trace = (name, x, y, more) => ({ type: "scatter", mode: "markers", hoverinfo: "skip", name, x, y, ...more });

/** The places of the designs to mark, by what they are. */
function marked() {
  return {
    Tied: state.ranked.slice(1, RINGS),
    Preferred: state.ranked.slice(0, 1),
    Selected: state.selected === null ? [] : [state.selected],
  };
}

/** The traces that go under a scatter's own, and those that go over them. */
function onScatter(plot, group) {
  const valuesOf = (side) => (typeof side === "number" ? meansOf(side) : state.content.columns[side.column]);
  const [x, y] = [plot.x, plot.y].map(valuesOf), size = group === "front" ? 15 : 12;
  const markers = {
    Tied: { symbol: "circle-open", size, color: colour("orange"), line: { width: 2 } },
    Preferred: { symbol: "diamond", size, color: colour("vermilion"), line: { color: "white", width: 1.5 } },
    Selected: { symbol: "square-open", size: size + 5, color: colour("ink"), line: { width: 2 } },
  };
  const over = Object.entries(marked()).map(([name, places]) =>
    trace(name, places.map((i) => x[i]), places.map((i) => y[i]), { marker: markers[name] }));
  if (group !== "front" || !hasSliders()) return [[], over];
  const [across, up] = [plot.x, plot.y].map((k) => ENDS.map((end) => state.levels[k][end]));
  const box = trace("Levels", [0, 1, 1, 0, 0].map((i) => across[i]), [0, 0, 1, 1, 0].map((i) => up[i]), {
    mode: "lines", fill: "toself", fillcolor: "rgba(0,158,115,0.06)", line: { color: colour("green"), width: 1, dash: "4px,3px" },
  });
  const corners = trace("Corners", across, up, {
    marker: { size: 9, color: ["#007a59", "white"], line: { color: "#007a59", width: 2 } },
    hoverinfo: "text",
    hovertext: ["Aspiration", "Reservation"],
  });
  return [[box, corners], over];
}

function onParallel({ best, span }) {
  const axes = best.map((_, k) => k);
  const height = (k, value) => (span[k] === null ? 1 : 1 - (best[k] - value) / span[k]);
  const lines = {
    Tied: { color: colour("orange"), width: 1.5 },
    Preferred: { color: colour("vermilion"), width: 4 },
    Selected: { color: colour("ink"), width: 2.5, dash: "6px,3px" },
  };
  const over = Object.entries(marked()).map(([name, places]) => trace(
    name,
    places.flatMap(() => [...axes, null]),
    places.flatMap((place) => [...axes.map((k) => height(k, meansOf(k)[place])), null]),
    { mode: "lines", line: lines[name] },
  ));
  if (!hasSliders()) return [[], over];
  const within = (k, end) => Math.min(Math.max(height(k, state.levels[k][end]), -0.015), 1.015);
  const bands = trace("Levels", axes.flatMap((k) => [k, k, null]), axes.flatMap((k) => [...ENDS.map((end) => within(k, end)), null]), {
    mode: "lines", line: { color: "rgba(0,158,115,0.28)", width: 16 },
  });
  return [[bands], over];
}

byId("everything").addEventListener("change", () => redraw(["front"]));
byId("along").addEventListener("change", () => redraw(["variables"]));
addEventListener("beforeprint", () => [...stale].forEach(draw));
