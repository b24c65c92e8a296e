// Keep the sliders, the plots and the table in step.

/** Show new content. Its parts are HTML in which the templates have escaped all users' text. */
function show(content) {
  state.content = content;
  state.selected = null;
  for (const [id, html] of Object.entries(content.parts)) byId(id).innerHTML = html;
  byId("choose").hidden = !content.pickable && !byId("search");
  showSliders();
  showPlots();
  showTable();
  choose();
}

/** Find the design that the levels prefer. */
function choose() {
  const [before] = state.ranked;
  state.ranked = state.content.pickable ? rank(state.content, state.levels) : [];
  if (state.ranked.length && state.ranked[0] !== before) reveal(state.ranked[0]);
  showPick();
  markRows();
  redraw();
}

/** Single out a design, or none, in the plots and the table. */
function select(place) {
  state.selected = place;
  if (place !== null) reveal(place);
  markRows();
  redraw();
}

show(state.content);
