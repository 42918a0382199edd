// Moves through a schedule, and shows who holds what at each step.

/**
 * @typedef {[holder: number, kind: string, words: string, object: number | null]} Entry
 *
 * @typedef {object} Step
 * @property {number} statement
 * @property {number} activation
 * @property {number} line
 * @property {string} text
 * @property {Entry[]} changes
 * @property {[object: number, name: string]} [state] The state that it gives an object.
 *
 * @typedef {object} Schedule
 * @property {number} first How many steps come before those that are here.
 * @property {number} total
 * @property {string} ending What to say after the last step.
 * @property {number | null} cycle The time at which all is as it is after the last step.
 * @property {Record<number, [name: string, className: string]>} objects
 * @property {Record<number, [name: string, statement: number | null]>} holders
 * @property {Entry[]} start
 * @property {Record<number, string>} states Those of the objects at the start.
 * @property {Step[]} steps
 *
 * @typedef {{entry: Entry, since: number}} Holding
 */

const MOST_OBJECTS = 8;
const MOST_CHIPS = 12;
/** The kinds of holding that have a row of their own, when they belong to no object. */
const OWN_ROWS = ["group", "value"];
const PLAY_INTERVAL_MS = 600;
const RULER_HEIGHT = 22;

/** @type {Record<string, string | undefined>} */
const STEPPER_KEYS = { ArrowLeft: "back", ArrowRight: "next", Home: "first", End: "last" };

/**
 * What is held after some of the steps, by object or by kind.
 * @param {Schedule} schedule
 * @param {number} count
 * @returns {Map<number | string, Holding[]>}
 */
function holdingsAfter(schedule, count) {
  /** @type {Map<number, Holding>} */
  const byHolder = new Map(schedule.start.map((entry) => [entry[0], { entry, since: 0 }]));
  for (const [at, step] of schedule.steps.slice(0, count).entries()) {
    for (const entry of step.changes) {
      if (entry[1] === "absent") byHolder.delete(entry[0]);
      else byHolder.set(entry[0], { entry, since: at + 1 });
    }
  }
  /** @type {Map<number | string, Holding[]>} */
  const rows = new Map();
  for (const holding of byHolder.values()) {
    const key =
      holding.entry[3] ?? (OWN_ROWS.includes(holding.entry[1]) ? holding.entry[1] : "other");
    const row = rows.get(key) ?? [];
    row.push(holding);
    rows.set(key, row);
  }
  return rows;
}

/**
 * The items that changed last, in their own order.
 * @template T
 * @param {T[]} items
 * @param {(item: T) => number} since
 * @param {number} most
 * @returns {T[]}
 */
function latest(items, since, most) {
  const timed = items.map((item) => ({ item, time: since(item) }));
  const kept = new Set([...timed].sort((a, b) => b.time - a.time).slice(0, most));
  return timed.filter((it) => kept.has(it)).map((it) => it.item);
}

/**
 * @param {Schedule} schedule
 * @param {number} count
 * @returns {Node[]}
 */
function holdingsTable(schedule, count) {
  /** @param {Holding} holding */
  const chip = ({ entry: [holder, kind, words], since }) => {
    const [name, statement] = schedule.holders[holder];
    const made = element("span", `chip ${kind}`, element("code", "", name), " ");
    made.append(element("b", "", words));
    made.classList.toggle("changed", count > 0 && since === count);
    if (statement !== null) made.dataset.s = String(statement);
    return made;
  };
  /** @type {(heading: (Node | string)[], holdings: Holding[]) => HTMLElement} */
  const row = (heading, holdings) => {
    const cell = element("td", "", ...latest(holdings, (it) => it.since, MOST_CHIPS).map(chip));
    if (holdings.length > MOST_CHIPS) cell.append(`and ${holdings.length - MOST_CHIPS} more`);
    return element("tr", "", element("th", "", ...heading), cell);
  };

  const rows = holdingsAfter(schedule, count);
  const objects = [...rows.keys()].filter((key) => typeof key === "number").sort((a, b) => a - b);
  const lastChange = (/** @type {number} */ object) =>
    (rows.get(object) ?? []).reduce((time, it) => Math.max(time, it.since), 0);
  const states = { ...schedule.states };
  for (const { state } of schedule.steps.slice(0, count)) if (state) states[state[0]] = state[1];
  const table = element("table", "");
  for (const object of latest(objects, lastChange, MOST_OBJECTS)) {
    const [name, className] = schedule.objects[object];
    const heading = [element("code", "", name), " ", element("small", "", className)];
    if (object in states) {
      const state = element("span", "chip state", element("b", "", states[object]));
      state.classList.toggle("changed", schedule.steps[count - 1]?.state?.[0] === object);
      heading.push(" ", state);
    }
    table.append(row(heading, rows.get(object) ?? []));
  }
  const headings = { value: "Values", other: "No object", group: "Groups and locks" };
  for (const [key, heading] of Object.entries(headings)) {
    const holdings = rows.get(key);
    if (holdings) table.append(row([heading], holdings));
  }
  if (objects.length <= MOST_OBJECTS) return [table];
  const note = `These are the ${MOST_OBJECTS} objects that changed last, of ${objects.length}.`;
  return [table, element("p", "left-out", note)];
}

/**
 * @param {Schedule} schedule
 * @param {number} time
 * @returns {(Node | string)[]}
 */
function stepStatus(schedule, time) {
  const step = schedule.steps[time - schedule.first - 1];
  const words = [element("b", "", `Step ${time} of ${schedule.total}`), " "];
  if (step) words.push(element("span", "", ...prose(`line ${step.line}: ${step.text}. `)));
  else if (time === 0) words.push(element("span", "", ...prose("`main` starts. ")));
  if (time === schedule.total) words.push(element("b", "ending", ...prose(schedule.ending)));
  return words;
}

/** @param {Element} view */
function startStepper(view) {
  const schedule = /** @type {Schedule} */ (dataOf(view));
  const slider = find(view, "input", HTMLInputElement);
  const timeline = find(view, ".timeline", HTMLElement);
  const cursor = find(view, ".cursor", HTMLElement);
  const play = find(view, "[data-go=play]", HTMLElement);
  const last = schedule.first + schedule.steps.length;
  let timer = 0;

  /** @param {boolean} isMarking Whether to point the step's statement out in the other views. */
  function show(isMarking) {
    const count = slider.valueAsNumber - schedule.first;
    const step = schedule.steps[count - 1];
    const status = find(view, ".status", HTMLElement);
    status.replaceChildren(...stepStatus(schedule, slider.valueAsNumber));
    slider.setAttribute("aria-valuetext", status.textContent ?? "");
    find(view, ".holdings", HTMLElement).replaceChildren(...holdingsTable(schedule, count));
    cursor.style.setProperty("--from", String(count));

    const row = step ? timeline.querySelector(`[data-activation="${step.activation}"]`) : null;
    timeline.querySelector(".acting")?.classList.remove("acting");
    row?.classList.add("acting");
    const { scrollTop } = timeline;
    keepInSight(timeline, cursor, { left: find(timeline, ".name", HTMLElement).clientWidth });
    timeline.scrollTop = scrollTop;
    if (row) keepInSight(timeline, row, { top: RULER_HEIGHT });
    if (!isMarking) return;
    const statement = element("i", "");
    statement.dataset.s = String(step?.statement);
    moveMark("now", statement);
    showLine(statement);
  }

  /** @param {number} time */
  function goTo(time) {
    slider.valueAsNumber = time;
    show(true);
  }

  function pause() {
    clearInterval(timer);
    timer = 0;
    play.setAttribute("aria-pressed", "false");
  }

  function startPlaying() {
    if (slider.valueAsNumber === last) goTo(schedule.first);
    play.setAttribute("aria-pressed", "true");
    timer = setInterval(() => {
      const before = slider.valueAsNumber === last ? schedule.cycle : slider.valueAsNumber;
      if (before === null || !slider.checkVisibility()) pause();
      else goTo(before + 1);
    }, PLAY_INTERVAL_MS);
  }

  view.addEventListener("click", (event) => {
    const action = around(event, "[data-go]")?.dataset.go;
    const track = around(event, ".track");
    if (action === "play" && !timer) return startPlaying();
    if (action || track) pause();
    const now = slider.valueAsNumber;
    /** @type {Record<string, number | undefined>} */
    const times = { first: schedule.first, back: now - 1, next: now + 1, last, play: now };
    if (action) goTo(times[action] ?? Number(action));
    if (track && event instanceof MouseEvent) {
      const { left, width } = track.getBoundingClientRect();
      const share = (event.clientX - left) / width;
      goTo(schedule.first + Math.floor(share * (schedule.steps.length + 1)));
    }
  });
  slider.addEventListener("input", () => {
    pause();
    show(true);
  });
  show(false);
}

// The keys work in a stepper, and the arrows also while one is in sight and nothing wants them.
document.addEventListener("keydown", (event) => {
  const action = STEPPER_KEYS[event.key];
  if (!action || event.altKey || event.ctrlKey || event.metaKey) return;
  if (around(event, "input, textarea, select, .canvas, .source, .scroll, pre")) return;
  const isInSight = (/** @type {Element} */ view) => {
    const { top, bottom } = view.getBoundingClientRect();
    return event.key.startsWith("Arrow") && bottom > 0 && top < innerHeight;
  };
  const view =
    around(event, ".stepper") ?? [...document.querySelectorAll(".stepper")].find(isInSight);
  if (!view) return;
  event.preventDefault();
  find(view, `[data-go=${action}]`, HTMLElement).click();
});
