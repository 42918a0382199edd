// Asks the server about the text as it changes, and shows the answers.

/**
 * @typedef {"highlight" | "analysis" | "scheduler" | "theory" | "format"} Route
 * @typedef {"analysis" | "scheduler" | "theory" | "rules"} Mode
 *
 * @typedef {object} Answer
 * @property {string | null} verdict
 * @property {string | null} headline
 * @property {string | null} source
 * @property {string | null} sections
 * @property {string | null} text
 */

const PAUSE_BEFORE_ANALYSIS_MS = 250;
/** The modes that a sequent lacks. */
const RUN_MODES = ["scheduler", "theory"];

class Playground {
  constructor() {
    this.results = find(document, "#results", HTMLElement);
    this.verdict = find(document, "#verdict", HTMLElement);
    this.notice = find(document, "#notice", HTMLElement);
    this.chooser = find(document, "#chooser", HTMLInputElement);
    this.menu = find(document, "#examples", HTMLSelectElement);
    const library = dataOf(find(document, "#library", HTMLElement));
    this.examples = new Map(/** @type {[string, string][]} */ (library));
    /** @type {Map<string, DraftHistory>} By language. */
    this.drafts = new Map();
    /** @type {Map<string, string>} By language, the name of what was last opened. */
    this.fileNames = new Map();
    this.lang = "ap";
    this.editor = new Editor(this.draftsOf(this.lang), () => this.changed());
    /** @type {Mode} */
    this.mode = "analysis";
    /** @type {number[]} The scheduler's choices so far. */
    this.choices = [];
    /** @type {Map<Route, AbortController>} The requests under way. */
    this.requests = new Map();
    /** @type {string | null} The sections of the present text's analysis. */
    this.analysis = null;
    this.timer = 0;

    this.menu.addEventListener("change", () => this.openExample(this.menu.value));
    document.addEventListener("click", (event) => this.clicked(event));
    this.chooser.addEventListener("change", () => this.openFile(this.chooser.files?.[0]));
    document.addEventListener("keydown", (event) => this.pressed(event));
    document.addEventListener("dragover", (event) => this.dragged(event));
    document.addEventListener("drop", (event) => this.dragged(event));
    addEventListener("hashchange", () => this.openLink());
    this.switchTo(this.lang);
    this.openLink();
  }

  /** @param {KeyboardEvent} event */
  pressed(event) {
    const isChord = (event.ctrlKey || event.metaKey) && !event.altKey && !event.shiftKey;
    if (!isChord || !["o", "s"].includes(event.key)) return;
    event.preventDefault();
    this.useTool(event.key === "o" ? "open" : "save");
  }

  /** @param {DragEvent} event */
  dragged(event) {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    if (event.type === "drop") this.openFile(event.dataTransfer.files[0]);
  }

  /** @param {Event} event */
  clicked(event) {
    const {
      lang,
      mode,
      tool,
      repair,
      choice,
      undo,
      l: line,
    } = around(event, "button, .line-link")?.dataset ?? {};
    if (lang && lang !== this.lang) this.switchTo(lang);
    if (mode) this.setMode(/** @type {Mode} */ (mode));
    if (tool) this.useTool(tool);
    if (line) {
      this.editor.goToLine(Number(line));
      this.editor.area.focus({ preventScroll: true });
    }
    // Buttons that are about to be replaced belong to another text, or another state.
    if (this.results.ariaBusy === "true") return;
    if (repair) this.applyRepair(repair);
    if (!(choice || undo)) return;
    if (choice) this.choices.push(Number(choice));
    else this.choices.splice(-Number(undo));
    this.showMode(choice ? "[data-choice], [data-undo]" : "[data-undo]:enabled, [data-choice]");
  }

  /** @param {string} tool */
  useTool(tool) {
    if (this.editor.run(tool)) return;
    if (tool === "format") this.format();
    if (tool === "open") this.chooser.click();
    if (tool === "save") this.save();
    if (tool === "link") this.shareLink();
  }

  format() {
    this.ask("format", ({ text }) => {
      if (text === null) this.tell("A text with a syntax error cannot be formatted.");
      else this.editor.apply(laidOut(this.editor.snapshot(), text));
      this.editor.area.focus({ preventScroll: true });
    });
  }

  /** @param {string} lang */
  exampleNames(lang) {
    return [...this.examples.keys()].filter((name) => name.endsWith(`.${lang}`));
  }

  /**
   * @param {string} lang
   * @returns {DraftHistory}
   */
  draftsOf(lang) {
    const first = withStatedGoal(this.examples.get(this.exampleNames(lang)[0]) ?? "");
    const drafts = this.drafts.get(lang) ?? new DraftHistory(lang, first);
    this.drafts.set(lang, drafts);
    return drafts;
  }

  /** @param {string} lang */
  switchTo(lang) {
    this.lang = lang;
    const entries = this.exampleNames(lang).map((name) => new Option(name));
    this.menu.replaceChildren(new Option("Examples…", ""), ...entries);
    press("data-lang", lang);
    find(document, "#goal-row", HTMLElement).hidden = lang !== "lcc";
    find(document, "[data-tool=format]", HTMLElement).hidden = lang === "ill";
    for (const mode of RUN_MODES) {
      find(document, `[data-mode=${mode}]`, HTMLElement).hidden = lang === "ill";
    }
    if (lang === "ill" && RUN_MODES.includes(this.mode)) this.mode = "analysis";
    press("data-mode", this.mode);
    this.results.replaceChildren();
    this.editor.drafts = this.draftsOf(lang);
    this.editor.show();
    this.changed(0);
  }

  /**
   * Replaces the draft of a language, in a way that can be undone.
   * @param {string} lang
   * @param {Draft} draft
   * @param {string} [fileName] What to save it as.
   */
  open(lang, draft, fileName = `program.${lang}`) {
    const drafts = this.draftsOf(lang);
    const isOwnWork = ![...this.examples.values()].includes(drafts.present.text);
    const isReplaced = !isSameDraft(draft, drafts.present);
    drafts.replace(draft, isOwnWork);
    this.fileNames.set(lang, fileName);
    this.switchTo(lang);
    this.results.scrollTop = 0;
    if (isOwnWork && isReplaced) this.tell("Undo brings back the text that was here.");
  }

  /** @param {string} name */
  openExample(name) {
    const text = this.examples.get(name);
    if (text === undefined) return;
    this.open(this.lang, withStatedGoal(text), name);
    this.editor.area.focus({ preventScroll: true });
  }

  /** @param {string} text */
  applyRepair(text) {
    const old = this.editor.text;
    let first = 0;
    while (first < old.length && old[first] === text[first]) first++;
    this.open(this.lang, { text, goal: "" }, this.fileNames.get(this.lang));
    this.editor.goToLine(text.slice(0, first).split("\n").length);
    this.editor.area.focus({ preventScroll: true });
  }

  /** @param {File | undefined} file */
  async openFile(file) {
    if (!file) return;
    try {
      const { lang = this.lang, text } = await readDraftFile(file);
      this.open(lang, withStatedGoal(text), file.name);
    } catch (error) {
      this.tellOf(error);
    }
    // Or choosing the same file again would be no change.
    this.chooser.value = "";
  }

  openLink() {
    try {
      const linked = takeLinkedDraft();
      if (linked) this.open(linked.lang, linked.draft);
    } catch (error) {
      this.tellOf(error);
    }
  }

  save() {
    const name = this.fileNames.get(this.lang) ?? `program.${this.lang}`;
    // With a type of text, a browser may add `.txt` to the name.
    download(new Blob([this.editor.text], { type: "application/octet-stream" }), name);
  }

  async shareLink() {
    const field = element("input", "");
    Object.assign(field, { type: "text", readOnly: true, ariaLabel: "Link" });
    field.value = linkTo(this.lang, this.editor.snapshot());
    this.notice.replaceChildren("This link carries the text", field);
    field.select();
    try {
      await navigator.clipboard.writeText(field.value);
      field.after("Copied");
    } catch {
      // The link is selected, for the reader to copy.
    }
  }

  /** @param {string} message Shown until the next edit. */
  tell(message) {
    this.notice.replaceChildren(element("span", "", ...prose(message)));
  }

  /** @param {unknown} error */
  tellOf(error) {
    this.tell(error instanceof Error ? error.message : String(error));
  }

  /** @param {Mode} mode */
  setMode(mode) {
    this.mode = mode;
    press("data-mode", mode);
    this.results.scrollTop = 0;
    this.showMode();
  }

  /** @param {number} pause */
  changed(pause = PAUSE_BEFORE_ANALYSIS_MS) {
    const { present: draft, past, future } = this.editor.drafts;
    find(document, "[data-tool=undo]", HTMLButtonElement).disabled = past.length === 0;
    find(document, "[data-tool=redo]", HTMLButtonElement).disabled = future.length === 0;
    this.notice.replaceChildren();
    this.menu.value = [...this.examples].find(([, text]) => text === draft.text)?.[0] ?? "";
    this.menu.selectedIndex = Math.max(this.menu.selectedIndex, 0);
    // Closing a request's connection stops the server's work on it.
    for (const request of this.requests.values()) request.abort();
    this.choices = [];
    this.analysis = null;
    this.verdict.ariaBusy = "true";
    if (this.mode !== "rules") this.results.ariaBusy = "true";
    this.ask("highlight", (answer) => {
      if (answer.source && this.analysis === null) this.editor.paint(answer.source);
    });
    clearTimeout(this.timer);
    this.timer = setTimeout(() => this.analyse(), pause);
  }

  analyse() {
    if (this.mode !== "analysis") this.showMode();
    this.ask("analysis", (answer) => {
      this.analysis = answer.sections;
      this.editor.paint(answer.source ?? "");
      this.verdict.innerHTML = answer.headline ?? "";
      this.verdict.ariaBusy = "false";
      if (this.mode === "analysis") this.showMode();
    });
  }

  /** @param {string} [focus] Selectors, in order of preference, for what is to get the focus. */
  showMode(focus) {
    this.requests.get("scheduler")?.abort();
    this.requests.get("theory")?.abort();
    this.results.ariaBusy = "true";
    const show = (/** @type {string} */ sections) => {
      this.results.innerHTML = sections;
      this.results.ariaBusy = "false";
      activate(this.results);
      const targets = focus?.split(", ").map((selector) => this.results.querySelector(selector));
      targets?.find((it) => it instanceof HTMLElement)?.focus({ preventScroll: true });
    };
    const rules = find(document, `#rules-${this.lang}`, HTMLTemplateElement);
    if (this.mode === "rules") show(rules.innerHTML);
    else if (this.mode !== "analysis") this.ask(this.mode, (answer) => show(answer.sections ?? ""));
    else if (this.analysis !== null) show(this.analysis);
  }

  /**
   * @param {Route} route
   * @param {(answer: Answer) => void} use Not called if the text has changed meanwhile.
   */
  async ask(route, use) {
    const request = new AbortController();
    this.requests.set(route, request);
    const { lang, choices } = this;
    const { text, goal } = this.editor.snapshot();
    const body = JSON.stringify({ lang, text, goal, choices });
    const headers = { "Content-Type": "application/json" };
    const options = { method: "POST", headers, body, signal: request.signal };
    const answer = await fetch(`api/${route}`, options)
      .then((response) => response.json())
      .catch(() => ({ errors: [{ message: "the server does not answer; is it still running?" }] }));
    if (request.signal.aborted) return;
    if (!answer.errors) use(answer);
    else if (route === "format") this.tell(`No answer: ${answer.errors[0].message}.`);
    else if (route !== "highlight") this.showFailure(route, answer.errors[0].message);
  }

  /**
   * @param {Route} route
   * @param {string} message
   */
  showFailure(route, message) {
    const retry = element("button", "", "Try again");
    retry.addEventListener("click", () =>
      route === "analysis" ? this.changed(0) : this.showMode(),
    );
    const card = element(
      "article",
      "finding open",
      element("h3", "", `No answer: ${message}`),
      retry,
    );
    if (route === this.mode) {
      this.results.replaceChildren(card);
      this.results.ariaBusy = "false";
    }
    if (route !== "analysis") return;
    this.analysis = null;
    this.verdict.replaceChildren(element("span", "badge open", element("b", "", "? no answer")));
    this.verdict.ariaBusy = "false";
  }
}

/**
 * A text with the goal that a comment in it states.
 * @param {string} text
 * @returns {Draft}
 */
function withStatedGoal(text) {
  return { text, goal: /^\/\/ Goal: (.*)$/m.exec(text)?.[1] ?? "" };
}

/**
 * Marks the one button whose attribute has a value.
 * @param {string} attribute
 * @param {string} value
 */
function press(attribute, value) {
  for (const button of document.querySelectorAll(`button[${attribute}]`)) {
    button.setAttribute("aria-pressed", String(button.getAttribute(attribute) === value));
  }
}

new Playground();
