// Steps through the solution in #data. A run is a list of pages: the start, if the solution begins
// in several ways, and then one for each step. Users' text enters the document only as text nodes.
"use strict";

const data = JSON.parse(document.getElementById("data").textContent);
const pictures = document.querySelectorAll("template");
const MARKS = { holds: "✓ holds", fails: "✗ fails", varies: "~ in some worlds", vacuous: "! holds, but an agent has no world" };
// A picture narrower than NARROW is enlarged, and one as wide as WIDE gets a row of its own. None
// shrinks by more than SHRINK, which keeps its text readable: it scrolls instead.
const SHRINK = 0.8;
const ZOOM = 1.25;
const NARROW = 480;
const WIDE = 800;

// The branch chosen on each page of the run, the page shown, and the agent whose view was asked for.
const choices = [];
let position = 0;
let asked = null;

const byId = (id) => document.getElementById(id);
const pictureOf = (scene) => pictures[scene].content.firstElementChild;
const count = (number, noun) => `${number} ${noun}${number === 1 ? "" : "s"}`;
const code = (text) => element("code", "", text);
const formulas = (texts) => element("span", "formulas", texts.map((text) => [" ", code(text)]));
const fill = (parent, ...children) => parent.replaceChildren(...children.flat(Infinity));

function element(tag, className, ...children) {
  const made = Object.assign(document.createElement(tag), { className });
  fill(made, children);
  return made;
}

function button(onclick, ...children) {
  return Object.assign(element("button", "", children), { onclick });
}

function coloured(made, agent) {
  made.style.setProperty("--agent", data.agents[agent].colour);
  return made;
}

function name(agent) {
  return coloured(element("span", "agent", data.agents[agent].name), agent);
}

// The pages of the chosen run, each with its chosen branch and the step after that, if any.
function run() {
  const pages = [];
  const [first, second] = data.start.branches;
  let page = (!second && data.steps[first.next]) || data.start;
  while (page) {
    const branch = page.branches[choices[pages.length] ?? 0];
    pages.push({ page, branch, next: data.steps[branch.next] });
    page = data.steps[branch.next];
  }
  return pages;
}

function go(to) {
  position = Math.max(0, Math.min(to, run().length - 1));
  asked = null;
  show();
}

function choose(index) {
  const branches = run()[position].page.branches.length;
  choices.length = position;
  choices.push((index + branches) % branches);
  show();
}

function show() {
  const pages = run();
  const { page, branch, next } = pages[position];
  const [actor, heir] = [page.actor ?? null, next?.actor ?? null];
  byId("previous").disabled = position === 0;
  byId("next").disabled = !next;
  showTrail(pages);
  fill(byId("headline"), headline(page));
  fill(byId("story"), story(page, branch, actor, heir));
  showBranches(page, branch);
  const roles = (...pairs) => new Map(pairs.filter(([agent]) => agent !== null));
  showScene("before", page.action ? "Before" : "At the start", branch.before,
    roles([heir, "acts next"], [actor, "acts"]));
  showScene("after", page.action ? "After" : "In this case", branch.after,
    roles([actor, "has acted"], [heir, "acts next"]));
  const isWide = [branch.before, branch.after].some((scene) => pictureOf(scene).width.baseVal.value >= WIDE);
  ["before", "after"].forEach((id) => byId(id).classList.toggle("wide", isWide));
  document.querySelectorAll("figure").forEach(scrollToDesignated);
  showKnowledge(branch);
  showGoal(branch);
}

function scrollToDesignated(figure) {
  const middle = (part) => part.getBoundingClientRect().left + part.getBoundingClientRect().width / 2;
  const world = figure.querySelector(".designated");
  figure.scrollLeft += world ? middle(world) - middle(figure) : 0;
}

function showTrail(pages) {
  const first = pages[0].page === data.start ? 0 : 1;
  const stops = pages.map(({ page }, index) => {
    const who = (page.actor ?? null) === null ? [] : [name(page.actor), " "];
    const what = page.action ? [element("span", "faint", `${index + first}  `), who, code(page.action)] : "start";
    const forks = page.branches.length > 1 ? element("span", "faint", ` · ${page.branches.length + page.omitted} ways`) : [];
    return button(() => go(index), what, forks);
  });
  stops[position].setAttribute("aria-current", "step");
  const end = pages.at(-1).branch.next === null
    ? element("span", data.scenes[pages.at(-1).branch.after].lost ? "end vacuous" : "end", "goal")
    : element("span", "faint", "later steps are left out of this report");
  const trail = byId("trail");
  fill(trail, stops.map((stop) => [stop, element("span", "faint", "→")]), end);
  trail.scrollLeft = stops[position].offsetLeft - trail.clientWidth / 3;
}

function headline(page) {
  if (!page.action) {
    return page.branches.length > 1 ? "How it begins depends on the world" : "The goal holds at the start";
  }
  return page.actor === null ? code(page.action) : [name(page.actor), " performs ", code(page.action)];
}

function story(page, branch, actor, heir) {
  const parts = [];
  const { lost } = data.scenes[branch.after];
  if (!branch.real) {
    parts.push(element("strong", "varies", "This cannot really happen"), ", but an agent has to reckon with it. ");
  }
  if (actor !== null && data.implicit && branch.added > 0) {
    parts.push("Before it acts, ", name(actor), ` also reckons with ${count(branch.added, "other world")}. `,
      "That shift of view changes nothing below. ");
  }
  if (page.cost > 1) {
    parts.push(`The action costs ${page.cost}. `);
  }
  if (actor !== null && page.grounds.length > 0) {
    parts.push(name(actor), " knows", formulas(page.grounds), ". ");
  }
  if (branch.events) {
    parts.push(branch.events.length > 1 ? "The event is one of" : "The event is", formulas(branch.events), ". ");
  }
  if (actor !== null && heir !== null && heir !== actor) {
    const [was, is] = [branch.before, branch.after].map((scene) => data.scenes[scene].views[heir].size);
    const turn = data.implicit ? "the perspective shifts to " : "the turn passes to ";
    const view = was === is ? `still has ${count(is, "world")}` : `goes from ${count(was, "world")} to ${is}`;
    parts.push("Then ", element("strong", "", turn), name(heir), `, whose view ${view}.`);
  }
  if (page.action && branch.next === null) {
    parts.push(element("span", lost ? "vacuous" : "holds", "The goal is reached."));
  }
  if (lost) {
    parts.push(element("p", "lost", `Warning: ${lost}, and so believes everything.`));
  }
  return parts;
}

function showBranches(page, chosen) {
  const options = page.branches.map((branch, index) => {
    const next = data.steps[branch.next]?.action ?? (branch.next === null ? "goal" : "…");
    const option = button(() => choose(index), `if ${branch.condition} → `, code(next),
      branch.real ? [] : element("span", "faint", " · only imagined"));
    option.setAttribute("aria-pressed", branch === chosen);
    return option;
  });
  byId("branches").hidden = options.length === 1;
  fill(byId("branches"), options.length === 1 ? [] : options,
    page.omitted > 0 ? element("span", "faint", `and ${page.omitted} more`) : []);
}

// The view of the last agent in `roles` is filled, and that of the one before it is outlined.
function showScene(id, heading, index, roles) {
  const scene = data.scenes[index];
  const cast = [...roles.keys()];
  const [first, second] = asked === null ? [cast.at(-1), cast.at(-2)] : [asked];
  const picture = pictureOf(index).cloneNode(true);
  const width = picture.width.baseVal.value;
  picture.style.width = `${width < NARROW ? ZOOM * width : width}px`;
  picture.style.minWidth = `${SHRINK * width}px`;
  const nodes = picture.querySelectorAll(".node");
  for (const [rank, agent] of Object.entries({ first, second })) {
    if (agent !== undefined) {
      picture.style.setProperty(`--${rank}`, data.agents[agent].colour);
      scene.views[agent].nodes.forEach((node) => nodes[node].classList.add(rank));
    }
  }
  const views = [...new Set([...cast.reverse(), ...data.agents.keys()])].map((agent) => {
    const role = roles.has(agent) ? ` ${roles.get(agent)}` : "";
    const size = scene.views[agent].lost
      ? element("span", "fails", " · no world")
      : element("span", "faint", ` · ${scene.views[agent].size} of ${scene.worlds}`);
    const view = button(() => ask(agent), name(agent), role, size);
    view.setAttribute("aria-pressed", agent === first);
    view.classList.toggle("second", agent === second);
    return coloured(view, agent);
  });
  const notes = scene.notes.map(({ heading, lines, prose }) =>
    element("p", "note", element("b", "", `${heading}.`), prose ? ` ${lines.join(" ")}` : formulas(lines)));
  fill(byId(id), element("h3", "", `${heading} · ${count(scene.worlds, "world")}`),
    element("div", "views", element("span", "faint", "Views:"), views), element("figure", "", picture), notes);
}

function ask(agent) {
  asked = asked === agent ? null : agent;
  show();
}

function showKnowledge(branch) {
  const statements = (className, adverb, list) =>
    list.map(([verb, texts]) => element("div", className, `${adverb} ${verb}`, formulas(texts)));
  fill(byId("knowledge"), branch.knowledge.map(([agents, [changes, gaps]]) => {
    const alone = data.agents.findIndex((agent) => agent.name === agents);
    const news = changes.length > 0 ? statements("news", "now", changes) : element("div", "faint", "no change");
    return element("tr", "", element("td", "", alone < 0 ? agents : name(alone)),
      element("td", "", news, statements("faint", "still", gaps)));
  }));
}

function showGoal(branch) {
  const head = element("tr", "", ["Conjunct", "Before", "After"].map((text) => element("th", "", text)));
  fill(byId("goal"), head, data.goal.map((conjunct, index) => {
    const marks = branch.goal.map((marks) => marks[index]);
    return element("tr", "", element("td", "", code(conjunct)), marks.map((mark) => element("td", mark, MARKS[mark])));
  }));
}

byId("caption").textContent = data.caption;
byId("previous").onclick = () => go(position - 1);
byId("next").onclick = () => go(position + 1);
document.onkeydown = (event) => {
  const turn = (by) => (run()[position].page.branches.length > 1 ? () => choose((choices[position] ?? 0) + by) : null);
  const act = {
    ArrowLeft: () => go(position - 1),
    ArrowRight: () => go(position + 1),
    Home: () => go(0),
    End: () => go(Infinity),
    ArrowUp: turn(-1),
    ArrowDown: turn(1),
  }[event.key];
  if (act && !event.altKey && !event.ctrlKey && !event.metaKey) {
    event.preventDefault();
    act();
  }
};
show();
