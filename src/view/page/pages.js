// The column of pages: their layout, the reader's place in it, and loading those that are near.

import { ask, byId, element, linkTo } from "./common.js";

const [desk, column] = [byId("desk"), byId("pages")];
const MARGIN = 20;
// CSS pixels in a point, at 100%.
export const LIFE_SIZE = 96 / 72;

// Each has its id, width, height and label, its box, and what is loaded into that.
export const pages = [];
// "auto", "width", "page", or CSS pixels in a point.
export let zoom = "auto";
export let scale = LIFE_SIZE;
export let isFacing = false;

const near = new Set();
const pageOf = new WeakMap();
// For each kind of mark, its areas by page.
const marks = new Map();
let remarks = null;

const observer = new IntersectionObserver(
  (entries) => {
    for (const { target, isIntersecting } of entries) {
      const page = pageOf.get(target);
      if (isIntersecting) near.add(page);
      else unload(page);
    }
    loadNear();
  },
  { root: desk, rootMargin: "100% 100%" },
);

export const pageAt = (node) => pageOf.get(node.closest(".page"));

// The first page of the row that is `below` pixels under the top of the window.
function pageBelow(below) {
  const y = desk.scrollTop + below;
  let [low, high] = [0, pages.length - 1];
  while (low < high) {
    const middle = (low + high) >> 1;
    const { offsetTop, offsetHeight } = pages[middle].box;
    if (offsetTop + offsetHeight <= y) low = middle + 1;
    else high = middle;
  }
  return pages[low];
}

// The page that was last asked for, which the end of the document may keep from the top.
let chosen = null;

export function current() {
  if (chosen?.top === desk.scrollTop && chosen.index < pages.length) return chosen.index;
  return pageBelow(Math.min(desk.clientHeight, pageBelow(0)?.box.offsetHeight) / 3)?.index ?? 0;
}

export function goTo(index, y = 0, lead = MARGIN / 2) {
  const page = pages[Math.max(0, Math.min(index, pages.length - 1))];
  if (!page) return;
  desk.scrollTop = page.box.offsetTop + y * scale - lead;
  chosen = { index: page.index, top: desk.scrollTop };
  desk.dispatchEvent(new Event("scroll"));
}

export function turn(rows) {
  const index = current();
  goTo(isFacing ? index - ((index + 1) % 2) + 2 * rows : index + rows);
}

// Scrolls to some areas of a page, unless they are well in view.
export function reveal({ page, areas: [[x, y] = [0, 0]] }) {
  const box = pages[page]?.box.getBoundingClientRect();
  if (!box) return;
  const view = desk.getBoundingClientRect();
  const [left, top] = [box.left + x * scale - view.left, box.top + y * scale - view.top];
  if (top < 50 || top > view.height * 0.6) goTo(page, y, view.height / 3);
  if (left < 0 || left > view.width - 60) desk.scrollLeft += left - view.width / 3;
}

// Makes a change to the layout, and keeps the same line at the top of the window.
function keepingPlace(change) {
  const page = pageBelow(0);
  const y = page && (desk.scrollTop - page.box.offsetTop) / scale;
  const middle = (desk.scrollLeft + desk.clientWidth / 2) / desk.scrollWidth;
  const [wasAtTop, wasChosen] = [desk.scrollTop === 0, chosen?.top === desk.scrollTop];
  change();
  layOut();
  if (page?.box.isConnected && !wasAtTop) desk.scrollTop = page.box.offsetTop + y * scale;
  desk.scrollLeft = middle * desk.scrollWidth - desk.clientWidth / 2;
  if (wasChosen) chosen.top = desk.scrollTop;
  loadNear();
  desk.dispatchEvent(new Event("scroll"));
}

export const setZoom = (to) => keepingPlace(() => (zoom = to));
export const setFacing = (to) => keepingPlace(() => column.classList.toggle("facing", (isFacing = to)));

function layOut() {
  const most = (side) => pages.reduce((most, page) => Math.max(most, page[side]), 1);
  const across = (desk.clientWidth - 2 * MARGIN - 4) / (most("width") * (isFacing ? 2 : 1));
  const down = (desk.clientHeight - MARGIN) / most("height");
  const fits = { auto: Math.min(across, 1.15 * LIFE_SIZE), width: across, page: Math.min(across, down) };
  scale = Math.max(0.1, Math.min(fits[zoom] ?? zoom, 8 * LIFE_SIZE));
  for (const page of pages) {
    // One pixel of the image to one of the screen keeps the type sharp.
    const pixels = Math.max(1, Math.round(page.width * scale * devicePixelRatio));
    const rows = Math.ceil((page.height * pixels) / page.width - 0.01);
    page.pixels = Math.min(pixels, 65535);
    page.box.style.width = `${pixels / devicePixelRatio}px`;
    page.box.style.height = `${rows / devicePixelRatio}px`;
  }
}

// Takes a new list of pages. One whose id is the same is left alone.
export function update(entries) {
  const isSame = ([id], index) => pages[index].id === id;
  if (entries.length === pages.length && entries.every(isSame)) return;
  keepingPlace(() => {
    for (const page of pages.splice(entries.length)) {
      observer.unobserve(page.box);
      unload(page);
      page.box.remove();
    }
    entries.forEach(([id, width, height, label], index) => {
      if (!pages[index]) {
        const box = column.appendChild(element("section", "page"));
        pageOf.set(box, (pages[index] = { index, box }));
        observer.observe(box);
      }
      Object.assign(pages[index], { id, width, height, label });
      pages[index].box.ariaLabel = `Page ${label}`;
    });
  });
}

function unload(page) {
  near.delete(page);
  page.wanted = null;
  delete page.box.dataset.id;
  page.box.replaceChildren();
}

// Pages in the window come first, and their neighbours after them.
async function loadNear() {
  const [top, bottom] = [desk.scrollTop, desk.scrollTop + desk.clientHeight];
  const isSeen = ({ box }) => box.offsetTop < bottom && box.offsetTop + box.offsetHeight > top;
  await Promise.all([...near].filter(isSeen).map(load));
  near.forEach(load);
}

function load(page) {
  const address = `image?id=${page.id}&width=${page.pixels}`;
  if (page.wanted !== address) [page.wanted, page.loading] = [address, show(page, address)];
  return page.loading;
}

// The old image stays until the new one can be painted, so nothing flickers.
async function show(page, address) {
  const { id, box } = page;
  const image = Object.assign(new Image(), { src: address, alt: "", draggable: false });
  const isGood = await image.decode().then(() => true, () => false);
  if (page.wanted !== address) return;
  if (!isGood) {
    // A page may have been replaced meanwhile, and then its successor is on its way.
    const answer = await fetch(address).catch(() => null);
    if (page.wanted !== address) return;
    if (answer?.status === 409) box.replaceChildren(element("p", "problem", (await answer.json()).error));
    else page.wanted = null;
    return;
  }
  box.replaceChildren(image, element("div", "marks"), element("div", "remarks"));
  box.dataset.id = id;
  drawMarks(page);
  requestAnimationFrame(() => addOverlay(page, id, image));
}

function place(node, page, [x, y, width, height]) {
  const share = (length, whole) => `${(100 * length) / whole}%`;
  Object.assign(node.style, { left: share(x, page.width), top: share(y, page.height) });
  if (height) Object.assign(node.style, { width: share(width, page.width), height: share(height, page.height) });
  return node;
}

const ruler = document.createElement("canvas").getContext("2d");
ruler.font = "100px serif";

// Clear text that can be selected and read aloud, and the links.
async function addOverlay(page, id, image) {
  const overlay = await ask("overlay", { id }).catch(() => null);
  if (!overlay || !image.isConnected) return;
  const layer = element("div", "words");
  for (const [[x, y, width, height], text, gap] of overlay.words) {
    const span = place(element("span", "", text + gap), page, [x, y]);
    span.style.fontSize = `${height * scale}px`;
    span.style.transform = `scaleX(${(100 * width) / (height * ruler.measureText(text).width || 1)})`;
    layer.append(span);
  }
  for (const { area, to, note } of overlay.links) {
    const link = place(element("a"), page, area);
    if (note) link.title = note;
    layer.append(linkTo(link, to));
  }
  image.after(layer);
}

function drawMarks(page) {
  const areas = [...marks].flatMap(([kind, byPage]) =>
    (byPage.get(page.index) ?? []).map((area) => place(element("div", kind), page, area)),
  );
  page.box.querySelector(".marks")?.replaceChildren(...areas);
  const sides = { top: element("div", "top"), foot: element("div", "foot") };
  for (const { side, grade, text } of remarks?.[page.index] ?? []) {
    sides[side].append(element("span", grade, text));
  }
  page.box.querySelector(".remarks")?.replaceChildren(sides.top, sides.foot);
}

// Replaces the marks of one kind.
export function mark(kind, spots) {
  const byPage = new Map();
  for (const { page, areas } of spots) {
    if (!byPage.has(page)) byPage.set(page, []);
    byPage.get(page).push(...areas);
  }
  marks.set(kind, byPage);
  near.forEach(drawMarks);
}

export function setRemarks(verdicts) {
  remarks = verdicts;
  near.forEach(drawMarks);
}

new ResizeObserver(() => keepingPlace(() => {})).observe(desk);
