// The page's scripts are joined, in the order that document.py gives, into one module.

const byId = (id) => document.getElementById(id);

/** A new element. Children that are strings become text, and never markup. */
function element(tag, attributes = {}, ...children) {
  const made = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  made.append(...children);
  return made;
}

const thousands = (number) => number.toLocaleString("en");

/** What is shown, and what the reader has made of it. A design is known by its place. */
const state = {
  content: JSON.parse(byId("content").textContent),
  /** For each objective, {aspiration, reservation} in the user's signs. */
  levels: [],
  /** The preferred design, then those tied with it. */
  ranked: [],
  selected: null,
};

const meansOf = (objective) => state.content.columns[state.content.objectives[objective].mean];
