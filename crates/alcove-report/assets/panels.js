// Panels of which one shows at a time, the tools of a figure, and the list of sections.

const SMALLEST_PICTURE = 120;

/**
 * @param {Element} group
 * @returns {HTMLElement[]}
 */
function panelsOf(group) {
  return [...group.querySelectorAll(":scope > .panel")].filter((it) => it instanceof HTMLElement);
}

/**
 * @param {Element} group
 * @param {number} index
 */
function showPanel(group, index) {
  const panels = panelsOf(group);
  const before = panels.find((panel) => !panel.hidden)?.querySelector("input[type=range]");
  for (const [at, panel] of panels.entries()) panel.hidden = at !== index;
  centrePictures(group);
  const tabs = group.querySelector(":scope > .tabs");
  if (tabs instanceof HTMLSelectElement) tabs.selectedIndex = index;
  for (const [at, tab] of [...(tabs?.querySelectorAll("button") ?? [])].entries()) {
    tab.setAttribute("aria-pressed", String(at === index));
  }
  // Two schedules that part are compared at the same step.
  if (!group.querySelector(".part-mark")) return;
  const after = panels[index]?.querySelector("input[type=range]");
  if (before instanceof HTMLInputElement && after instanceof HTMLInputElement) {
    after.value = before.value;
    after.dispatchEvent(new Event("input"));
  }
}

/**
 * A figure as a file of its own.
 * @param {HTMLElement} figure
 * @param {string} format
 * @returns {Blob}
 */
function exported(figure, format) {
  if (format === "dot") return new Blob([figure.dataset.dot ?? ""], { type: "text/vnd.graphviz" });
  const picture = /** @type {SVGElement} */ (find(figure, "svg", SVGElement).cloneNode(true));
  const style = document.createElementNS(picture.namespaceURI, "style");
  style.textContent = find(document, "#graph-style", HTMLStyleElement).textContent;
  picture.prepend(style);
  return new Blob([new XMLSerializer().serializeToString(picture)], { type: "image/svg+xml" });
}

/**
 * @param {Blob} contents
 * @param {string} name
 */
function download(contents, name) {
  const link = element("a", "");
  link.href = URL.createObjectURL(contents);
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/**
 * Scales a picture about the middle of what is in sight.
 * @param {HTMLElement} canvas
 * @param {number} factor
 */
function zoom(canvas, factor) {
  const middle = (canvas.scrollLeft + canvas.clientWidth / 2) / canvas.scrollWidth;
  const { width } = find(canvas, "svg", SVGElement).getBoundingClientRect();
  canvas.style.setProperty("--zoomed", `${Math.max(width * factor, SMALLEST_PICTURE)}px`);
  canvas.scrollLeft = middle * canvas.scrollWidth - canvas.clientWidth / 2;
  noteWidth(canvas);
}

/**
 * Says so if a picture is wider than its frame, since scroll bars may be hidden.
 * @param {Element} canvas
 */
function noteWidth(canvas) {
  canvas.parentElement?.classList.toggle("too-wide", canvas.scrollWidth > canvas.clientWidth + 1);
}

/**
 * Scrolls a picture that is too wide to where the most of its boxes are whole and in sight. Its
 * first stuck statement must be among them, and the others count for more than any other box.
 * @param {Element} canvas
 */
function openOnWhatMatters(canvas) {
  const [width, origin] = [canvas.clientWidth, canvas.getBoundingClientRect().left];
  const boxes = [...canvas.querySelectorAll(".node:not(.junction)")].map((node) => {
    const { left, right } = node.getBoundingClientRect();
    const shift = canvas.scrollLeft - origin;
    return { left: left + shift, right: right + shift, isStuck: node.matches(".stuck") };
  });
  const needed = boxes.find((box) => box.isStuck);
  let best = { worth: -1, middle: needed ? (needed.left + needed.right) / 2 : 0 };
  for (const { left } of boxes) {
    const seen = boxes.filter((box) => box.left >= left && box.right <= left + width);
    if (needed && !seen.includes(needed)) continue;
    const worth = seen.reduce((sum, box) => sum + (box.isStuck ? boxes.length : 1), 0);
    const middle = (left + Math.max(left, ...seen.map((box) => box.right))) / 2;
    if (worth > best.worth) best = { worth, middle };
  }
  canvas.scrollLeft = best.middle - width / 2;
  const stuck = canvas.querySelector(".node.stuck");
  if (stuck) keepInSight(canvas, stuck);
}

/** @param {Element} root */
function centrePictures(root) {
  for (const canvas of root.querySelectorAll(".canvas")) {
    if (canvas.closest("[hidden]")) continue;
    openOnWhatMatters(canvas);
    noteWidth(canvas);
  }
}

/** Fills the header with a link to each section. */
function listSections() {
  const links = [...document.querySelectorAll("#results section[id]")].map((section) => {
    const link = element("a", "", section.querySelector("h2")?.textContent ?? "");
    link.href = `#${section.id}`;
    return link;
  });
  document.querySelector("header nav")?.replaceChildren(...links);
}

document.addEventListener("click", (event) => {
  const tab = around(event, ".switch > .tabs > button");
  const group = tab?.closest(".switch");
  if (tab?.parentElement && group) showPanel(group, [...tab.parentElement.children].indexOf(tab));

  const tool = around(event, ".tools button");
  const figure = tool?.closest("figure");
  if (!tool || !figure) return;
  const { save: format, zoom: factor } = tool.dataset;
  if (format) download(exported(figure, format), `${figure.dataset.name}.${format}`);
  else if (factor) zoom(find(figure, ".canvas", HTMLElement), Number(factor));
  else if (document.fullscreenElement) document.exitFullscreen();
  else figure.requestFullscreen?.();
});

addEventListener("resize", () => document.querySelectorAll(".canvas").forEach(noteWidth));

document.addEventListener("change", (event) => {
  const menu = around(event, ".switch > select");
  if (menu instanceof HTMLSelectElement && menu.parentElement) {
    showPanel(menu.parentElement, menu.selectedIndex);
  }
});
