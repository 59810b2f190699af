// The bar, the keys, and the server's news.

import { ask, byId, isPressed, notify, press } from "./common.js";
import * as desk from "./pages.js";
import * as panels from "./panels.js";

const ZOOMS = [25, 33, 50, 67, 80, 90, 100, 115, 130, 150, 175, 200, 250, 300, 400, 600, 800];

let news = { edition: 0, report: 0 };
// The page in the address, until there is such a page.
let awaited = Number(location.hash.slice(1)) || 0;

function setStatus(state, text) {
  byId("status").dataset.state = state;
  byId("status").textContent = text;
}

function receive(fresh) {
  const old = news;
  news = fresh;
  desk.update(news.pages);
  byId("name").textContent = news.name;
  document.title = news.title || news.name;
  if (news.isBusy) setStatus("busy", "Formatting");
  else if (news.hasFailed) setStatus("failed", "Failed");
  else setStatus("good", "Up to date");
  if (awaited && (awaited <= news.pages.length || news.edition)) {
    desk.goTo(awaited - 1);
    awaited = 0;
  }
  if (news.edition !== old.edition) {
    byId("download").removeAttribute("aria-disabled");
    desk.mark("source", []);
    panels.refreshOutline();
    panels.search({ moves: false });
  }
  if (news.report !== old.report) {
    panels.listMessages(news);
    if (news.wantsVerdicts && news.verdicts === null && !news.hasFailed && !news.isBusy) {
      notify("Page makeup has no verdicts here. It needs source or a galley, and pages that are not imposed.");
    }
  }
  press("verdicts", news.wantsVerdicts);
  desk.setRemarks(news.wantsVerdicts ? news.verdicts : null);
  // Reloading the window must not obey the last --goto again.
  if (news.call && String(news.call) !== sessionStorage.getItem(location.pathname)) {
    sessionStorage.setItem(location.pathname, news.call);
    desk.mark("source", [news.calledTo]);
    desk.reveal(news.calledTo);
  }
}

const stream = new EventSource("news");
stream.onmessage = (event) => receive(JSON.parse(event.data));
// A new server would have a new token, and the port may pass to another user.
stream.onerror = () => {
  stream.close();
  setStatus("gone", "Stopped");
};

// Where the reader is

let addressTimer;

function showPlace() {
  const [index, count] = [desk.current(), desk.pages.length];
  const label = desk.pages[index]?.label ?? "";
  if (document.activeElement !== byId("page")) byId("page").value = label;
  const isPlain = label === String(index + 1);
  byId("count").textContent = count ? (isPlain ? `of ${count}` : `(${index + 1} of ${count})`) : "";
  byId("zoom").textContent = `${Math.round((100 * desk.scale) / desk.LIFE_SIZE)}%`;
  clearTimeout(addressTimer);
  if (count && !awaited) addressTimer = setTimeout(() => history.replaceState(null, "", `#${index + 1}`), 300);
}

// By the number that the page bears, from here on; or else by its place.
function goToNumber(text) {
  const bears = (page) => page.label === text;
  const page = desk.pages.slice(desk.current()).find(bears) ?? desk.pages.find(bears);
  const index = page?.index ?? Number(text.replace(/^#/, "")) - 1;
  if (desk.pages[index]) desk.goTo(index);
  else notify(`There is no page ${text}`);
}

async function followAnchor(name) {
  const anchor = await ask("anchor", { name });
  if (!anchor) return notify("This link leads nowhere in the document");
  history.replaceState(null, "", `#${desk.current() + 1}`);
  history.pushState(null, "", `#${anchor.page + 1}`);
  desk.goTo(anchor.page, anchor.y);
}

byId("desk").addEventListener("scroll", showPlace);
addEventListener("popstate", () => desk.goTo((Number(location.hash.slice(1)) || 1) - 1));

// Commands

function stepZoom(direction) {
  const now = (100 * desk.scale) / desk.LIFE_SIZE;
  const next = direction > 0 ? ZOOMS.find((it) => it > now + 1) : ZOOMS.findLast((it) => it < now - 1);
  if (next) desk.setZoom((next * desk.LIFE_SIZE) / 100);
}

function enter(id) {
  byId(id).focus();
  byId(id).select();
}

const buttons = {
  next: () => desk.turn(1),
  previous: () => desk.turn(-1),
  larger: () => stepZoom(1),
  smaller: () => stepZoom(-1),
  zoom: () => desk.setZoom(desk.zoom === "width" ? "page" : "width"),
  facing() {
    press("facing", !desk.isFacing);
    desk.setFacing(!desk.isFacing);
  },
  verdicts: () => ask("verdicts", { wanted: !isPressed("verdicts") }, "POST"),
  "show-outline": () => panels.showOutline(!isPressed("show-outline")),
  "show-messages": () => panels.showMessages(!isPressed("show-messages")),
};

// The arrows turn pages unless there is something to scroll to at the side.
const sideways = (turn) => () => byId("desk").scrollWidth <= byId("desk").clientWidth && turn();

const keys = {
  n: buttons.next,
  p: buttons.previous,
  ArrowRight: sideways(buttons.next),
  ArrowLeft: sideways(buttons.previous),
  Home: () => desk.goTo(0),
  End: () => desk.goTo(Infinity),
  g: () => enter("page"),
  "/": () => enter("search"),
  "+": buttons.larger,
  "=": buttons.larger,
  "-": buttons.smaller,
  w: () => desk.setZoom("width"),
  0: () => desk.setZoom("page"),
  f: buttons.facing,
  o: buttons["show-outline"],
  m: buttons["show-messages"],
  v: buttons.verdicts,
  Escape() {
    panels.showMessages(false);
    desk.mark("source", []);
  },
};

for (const [id, command] of Object.entries(buttons)) {
  byId(id).onclick = (event) => {
    command();
    // After the mouse, the keys should still scroll the pages.
    if (event.detail) byId("desk").focus();
  };
}

addEventListener("keydown", (event) => {
  const isHeld = event.ctrlKey || event.metaKey;
  // The browser's own search would see only the pages that are loaded.
  const command = isHeld ? event.key === "f" && keys["/"] : event.target.tagName !== "INPUT" && keys[event.key];
  if (command && !event.altKey && command() !== false) event.preventDefault();
});

byId("page").onfocus = () => byId("page").select();
byId("page").onblur = showPlace;
byId("page").onkeydown = ({ key }) => {
  if (key === "Enter") goToNumber(byId("page").value.trim());
  if (key === "Enter" || key === "Escape") byId("desk").focus();
};

let searchTimer;

function searchNow() {
  clearTimeout(searchTimer);
  searchTimer = null;
  panels.search({ moves: true });
}

byId("search").oninput = () => {
  clearTimeout(searchTimer);
  searchTimer = setTimeout(searchNow, 150);
};
byId("search").onkeydown = ({ key, shiftKey }) => {
  if (key === "Enter" && searchTimer) searchNow();
  else if (key === "Enter") panels.stepSearch(shiftKey ? -1 : 1);
  if (key === "Escape") {
    byId("search").value = "";
    searchNow();
    byId("desk").focus();
  }
};

addEventListener("click", (event) => {
  const [link, page] = [event.target.closest("a[href]"), desk.pageAt(event.target)];
  if (link?.dataset.anchor !== undefined) {
    event.preventDefault();
    followAnchor(link.dataset.anchor);
  } else if (page && !link && event.detail < 2 && getSelection().isCollapsed) {
    const box = page.box.getBoundingClientRect();
    const [x, y] = [event.clientX - box.left, event.clientY - box.top].map((it) => (it * page.width) / box.width);
    if (news.edition) panels.lead("click", { page: page.index, id: page.id, x, y }, { moves: false });
    else notify("The document is still being formatted");
  }
});

byId("desk").focus();
