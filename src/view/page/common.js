// What the other scripts share. A document's words only ever go into textContent.

export const byId = (id) => document.getElementById(id);

export function element(tag, className = "", text = "") {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.textContent = text;
  return made;
}

export const isPressed = (id) => byId(id).getAttribute("aria-pressed") === "true";
export const press = (id, pressed) => byId(id).setAttribute("aria-pressed", pressed);

// The server's answer, or null if it has no such thing. A refusal is thrown with its reason.
export async function ask(path, values = {}, method = "GET") {
  const answer = await fetch(`${path}?${new URLSearchParams(values)}`, { method });
  if (answer.status === 409) throw new Error((await answer.json()).error);
  return answer.ok ? answer.json() : null;
}

let noticeTimer;

export function notify(text, milliseconds = 5000) {
  const notice = byId("notice");
  [notice.textContent, notice.hidden] = [text, false];
  clearTimeout(noticeTimer);
  noticeTimer = setTimeout(() => (notice.hidden = true), milliseconds);
}

// Makes an element lead to an address, or to an anchor, which is looked up when it is clicked.
export function linkTo(link, target) {
  if (target?.address) {
    Object.assign(link, { href: target.address, target: "_blank", rel: "noopener noreferrer" });
    link.title ||= target.address;
  } else if (target) {
    link.href = "#";
    link.dataset.anchor = target.anchor;
  }
  return link;
}
