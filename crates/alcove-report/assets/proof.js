// Draws a proof: a small one as an inference tree, and a large one as a list that unfolds as it is
// opened, so that it costs nothing until then.

/**
 * @typedef {[parent: number | null, sequent: [reusable: number, linear: number, goal: number],
 *   rule: string, substitution: string | null]} ProofLine
 *
 * @typedef {object} ProofData
 * @property {string[]} texts
 * @property {ProofLine[]} lines Each comes after its parent.
 * @property {Record<string, string>} definitions By the name that they define.
 */

const LINES_AT_ONCE = 40;
/** A proof of so many lines at most is drawn as a tree, if that fits at one of the scales. */
const SMALL_PROOF = 30;
const TREE_SCALES = [1, 0.92, 0.85, 0.78];
const SUBSCRIPTED_NAME = /("(?:[^"\\]|\\.)*"|\p{L}+[₀-₉]+)/u;

/** @param {Element} view */
function startProof(view) {
  const { texts, lines, definitions } = /** @type {ProofData} */ (dataOf(view));
  /** @type {number[][]} */
  const premises = lines.map(() => []);
  const sizes = lines.map(() => 1);
  for (let at = lines.length - 1; at > 0; at--) {
    const parent = lines[at][0] ?? 0;
    premises[parent].unshift(at);
    sizes[parent] += sizes[at];
  }
  const isSmall = lines.length <= SMALL_PROOF;

  /**
   * A text in which each defined name is a button that shows its definition.
   * @param {string} text
   * @returns {(Node | string)[]}
   */
  function withNames(text) {
    return text.split(SUBSCRIPTED_NAME).map((piece) => {
      if (!Object.hasOwn(definitions, piece)) return piece;
      const name = element("button", "name", piece);
      name.ariaExpanded = "false";
      /** @type {HTMLElement | undefined} */
      let shown;
      name.addEventListener("click", () => {
        shown?.remove();
        shown = shown ? undefined : element("div", "definition", ...withNames(definitions[piece]));
        name.ariaExpanded = String(Boolean(shown));
        if (shown) (name.closest(".definition, .line") ?? view).append(shown);
      });
      return name;
    });
  }

  /** @param {number} at */
  function sequent(at) {
    const [reusable, linear, goal] = lines[at][1].map((place) => texts[place]);
    return element("span", "sequent", ...withNames(`${reusable} ; ${linear} ⊢ ${goal}`));
  }

  /** @param {number} at */
  function rule(at) {
    const [, , name, substitution] = lines[at];
    const terms = substitution ? withNames(` (${substitution})`) : [];
    return element("span", "rule", element("b", "", name), ...terms);
  }

  /**
   * @param {number} at
   * @returns {HTMLElement}
   */
  function tree(at) {
    const above = element("div", "premises", ...premises[at].map(tree));
    return element("div", "inference", above, sequent(at), rule(at));
  }

  /** @param {number} at */
  function sidePremise(at) {
    const size = element("small", "", ` ${sizes[at]} line${sizes[at] === 1 ? "" : "s"}`);
    const summary = element("summary", "", `the premise for ${texts[lines[at][1][2]]}`, size);
    const branch = element("details", "", summary);
    branch.addEventListener("toggle", () => unfold(branch, at), { once: true });
    return branch;
  }

  /**
   * Adds the lines from one on, following each to its last premise.
   * @param {Element} into
   * @param {number} first
   */
  function unfold(into, first) {
    /** @type {number | undefined} */
    let at = first;
    for (let count = 0; at !== undefined && count < LINES_AT_ONCE; count++) {
      into.append(element("div", "line", sequent(at), rule(at)));
      into.append(...premises[at].slice(0, -1).map(sidePremise));
      at = premises[at].at(-1);
    }
    if (at === undefined) return;
    const next = at;
    const more = element("button", "", `Unfold more (${sizes[next]} lines are left)`);
    more.addEventListener("click", () => {
      more.remove();
      unfold(into, next);
      if (view instanceof HTMLElement) view.focus({ preventScroll: true });
    });
    into.append(more);
  }

  const reading = "Read down from the conclusion: each line follows from the next.";
  const hint = element("p", "hint", `${reading} Its other premises are folded beneath it.`);
  const list = element("div", "", hint);
  unfold(list, 0);
  view.append(isSmall ? tree(0) : list);
  const drawn = view.lastElementChild;
  if (!isSmall || !(drawn instanceof HTMLElement)) return;
  let width = 0;
  // The frame has no width until it is shown.
  new ResizeObserver(() => {
    if (view.clientWidth === width) return;
    width = view.clientWidth;
    requestAnimationFrame(() => fitTree(view, drawn, list));
  }).observe(view);
}

/**
 * Shows a tree as large as its frame allows, or the list if the tree would be too small to read.
 * @param {Element} view
 * @param {HTMLElement} tree
 * @param {HTMLElement} list
 */
function fitTree(view, tree, list) {
  if (list.isConnected) list.replaceWith(tree);
  for (const scale of TREE_SCALES) {
    tree.style.zoom = String(scale);
    if (view.scrollWidth <= view.clientWidth) return;
  }
  tree.replaceWith(list);
}
