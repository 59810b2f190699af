// What stands beside and over the pages: the outline, the search and the messages.

import { ask, byId, element, isPressed, linkTo, notify, press } from "./common.js";
import * as desk from "./pages.js";

// The outline

let [outline, isOutlineDrawn] = [[], false];

export async function refreshOutline() {
  const entries = (await ask("outline")) ?? [];
  if (JSON.stringify(entries) !== JSON.stringify(outline)) [outline, isOutlineDrawn] = [entries, false];
  byId("show-outline").disabled = outline.length === 0;
  showOutline(isPressed("show-outline"));
}

export function showOutline(isWanted) {
  const isShown = isWanted && outline.length > 0;
  press("show-outline", isShown);
  byId("outline").hidden = !isShown;
  if (!isShown || isOutlineDrawn) return;
  const links = document.createDocumentFragment();
  for (const [title, level, target] of outline) {
    const link = links.appendChild(element("a", level > 0 ? "inner" : "", title));
    link.title = title;
    linkTo(link, target).style.setProperty("--level", level);
  }
  byId("outline").replaceChildren(links);
  isOutlineDrawn = true;
}

// The search

let found = { spots: [] };
let [chosen, searches] = [0, 0];

export async function search({ moves }) {
  const [phrase, turn] = [byId("search").value.trim(), ++searches];
  const answer = phrase ? await ask("search", { for: phrase }) : null;
  if (turn !== searches) return;
  found = answer ?? { spots: [] };
  desk.mark("found", found.spots);
  const here = desk.current();
  if (moves) chosen = Math.max(0, found.spots.findIndex((spot) => spot.page >= here));
  stepSearch(0, moves);
}

export function stepSearch(by, moves = true) {
  const { spots, hasMore } = found;
  chosen = spots.length && (chosen + by + spots.length) % spots.length;
  desk.mark("current", spots.slice(chosen, chosen + 1));
  const count = spots.length ? `${chosen + 1} of ${spots.length}${hasMore ? "+" : ""}` : "none";
  byId("found").textContent = byId("search").value.trim() ? count : "";
  if (moves && spots.length) desk.reveal(spots[chosen]);
}

// The source

let questions = 0;

// Shows the place that the server finds for a click or a message.
export async function lead(path, values, { moves }) {
  const turn = ++questions;
  const slow = setTimeout(() => notify("Finding the line…", 120000), 400);
  const answer = await ask(path, values, "POST").catch((error) => ({ problem: error.message }));
  clearTimeout(slow);
  if (turn !== questions) return;
  notify([answer?.place, answer?.problem].filter(Boolean).join(": ") || "The document has just changed");
  desk.mark("source", answer?.spot ? [answer.spot] : []);
  if (moves && answer?.spot) desk.reveal(answer.spot);
}

// The messages

let said = "";

export function showMessages(isShown) {
  press("show-messages", isShown);
  byId("messages").hidden = !isShown || byId("show-messages").hidden;
}

export function listMessages({ report, hasFailed, pages, messages: { count, list } }) {
  const counted = `${count} message${count === 1 ? "" : "s"}`;
  const failure = pages.length ? "Formatting failed. These are the last good pages." : "Formatting failed.";
  const heading = hasFailed ? failure : counted;
  byId("verdict").textContent = heading + (count > list.length ? ` (${list.length} are listed)` : "");
  Object.assign(byId("show-messages"), { textContent: counted, hidden: count === 0 });
  const entry = ({ number, text, isError, place }) => {
    const line = element(place ? "button" : "div");
    if (place) {
      line.append(element("code", "", place));
      line.onclick = () => lead("message", { report, number }, { moves: true });
    }
    line.append(text);
    const item = element("li", isError ? "error" : "");
    item.append(line);
    return item;
  };
  byId("message-list").replaceChildren(...list.map(entry));
  // A list that was put away comes back only with something new. Line numbers move at every edit.
  const now = JSON.stringify([hasFailed, list.map((message) => message.text)]);
  showMessages(now !== said || isPressed("show-messages"));
  said = now;
}
