// The explorer's part: follow the store, and start and stop searches.

const TOKEN = new URLSearchParams(location.search).get("token");
/** The milliseconds between looks at the server, while it searches and while it does not. */
const BRISK = 300, CALM = 1000;

let nextLook = null, looks = 0, refusal = "";

async function ask(path, query, body) {
  const sent = body && { method: "POST", headers: { "Content-Type": "application/json" }, body: JSON.stringify(body) };
  const response = await fetch(`${path}?${new URLSearchParams({ token: TOKEN, ...query })}`, sent);
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

async function look() {
  const mine = ++looks;
  clearTimeout(nextLook);
  const answer = await ask("state", { version: state.content.version }).catch(() => null);
  if (mine !== looks) return;
  nextLook = setTimeout(look, answer?.searching ? BRISK : CALM);
  if (answer?.content) show(answer.content);
  showStatus(answer ?? { trouble: "The explorer has stopped. Every finished call is in the store.", message: "" });
}

function showStatus({ can_search, searching, stopping, spent, calls, message, failed, trouble }) {
  const say = (id, text, troubled) => {
    if (byId(id).textContent !== text) byId(id).textContent = text;
    byId(id).classList.toggle("trouble", Boolean(troubled));
  };
  const { content } = state, focused = byId("search").contains(document.activeElement);
  say("following", trouble || `Live: ${thousands(content.calls)} of ${thousands(content.budget)} calls`, trouble);
  say("search-status", refusal || message, refusal || failed);
  byId("go").textContent = hasSliders() ? "Search here" : "Search on";
  byId("go").disabled = byId("calls").disabled = !can_search;
  byId("stop").disabled = Boolean(stopping);
  if (searching) Object.assign(byId("spent"), { max: calls, value: spent });
  if (byId("search-running").hidden === Boolean(searching)) {
    byId("search-running").hidden = !searching;
    byId("search-start").hidden = Boolean(searching);
    if (focused) byId(searching ? "stop" : "go").focus({ preventScroll: true });
  }
}

async function command(path, body) {
  refusal = "";
  await ask(path, {}, body).catch((error) => (refusal = error.message));
  look();
}

byId("calls").value = Number((Math.max(state.content.calls / 2, 20)).toPrecision(1));
byId("stop").addEventListener("click", () => command("stop", {}));
byId("search").addEventListener("submit", (event) => {
  event.preventDefault();
  levelsMoved = hasSliders();
  command("search", { calls: byId("calls").valueAsNumber, preferences: hasSliders() ? preferences() : null });
});
look();
