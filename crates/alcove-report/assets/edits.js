// The editor's commands, each from a text and its selection to the next.

const INDENT = "  ";
const COMMENT = "//";

/**
 * @param {string} text
 * @param {number} offset
 */
function lineStart(text, offset) {
  return offset === 0 ? 0 : text.lastIndexOf("\n", offset - 1) + 1;
}

/** @param {string} line */
function indentOf(line) {
  return /^[ \t]*/.exec(line)?.[0] ?? "";
}

/**
 * Replaces the selection, and puts the caret between two new pieces.
 * @param {Snapshot} now
 * @param {string} before
 * @param {string} after
 * @returns {Snapshot}
 */
function inserted(now, before, after = "") {
  const text = now.text.slice(0, now.start) + before + after + now.text.slice(now.end);
  return { ...now, text, start: now.start + before.length, end: now.start + before.length };
}

/**
 * Rewrites the beginnings of the lines that the selection touches, and keeps those selected.
 * @param {Snapshot} now
 * @param {(lines: string[]) => string[]} rewrite
 * @returns {Snapshot}
 */
function withLines(now, rewrite) {
  const from = lineStart(now.text, now.start);
  // A selection that ends just after a line break does not touch the next line.
  const lineEnd = now.text.indexOf("\n", Math.max(now.start, now.end - 1));
  const to = lineEnd < 0 ? now.text.length : lineEnd;
  const old = now.text.slice(from, to).split("\n");
  const lines = rewrite(old);
  const text = now.text.slice(0, from) + lines.join("\n") + now.text.slice(to);
  const isAnchored = now.start === from && now.end > from;
  const start = isAnchored ? from : Math.max(from, now.start + lines[0].length - old[0].length);
  return { ...now, text, start, end: Math.max(start, now.end + text.length - now.text.length) };
}

/** @param {Snapshot} now */
function indented(now) {
  return withLines(now, (lines) =>
    lines.map((it) => (it || lines.length === 1 ? INDENT + it : it)),
  );
}

/** @param {Snapshot} now */
function outdented(now) {
  return withLines(now, (lines) => lines.map((line) => line.replace(/^(\t| {1,2})/, "")));
}

/** @param {Snapshot} now */
function tabbed(now) {
  return now.start === now.end ? inserted(now, INDENT) : indented(now);
}

/**
 * Makes the lines comments, or takes the marks away if they all are.
 * @param {Snapshot} now
 */
function commentToggled(now) {
  return withLines(now, (lines) => {
    const written = lines.filter((line) => line.trim());
    if (written.length === 0) return [`${lines[0]}${COMMENT} `, ...lines.slice(1)];
    if (written.every((line) => line.trimStart().startsWith(COMMENT))) {
      return lines.map((line) => line.replace(/\/\/ ?/, ""));
    }
    const at = written.reduce((least, line) => Math.min(least, indentOf(line).length), Infinity);
    return lines.map((it) => (it.trim() ? `${it.slice(0, at)}${COMMENT} ${it.slice(at)}` : it));
  });
}

/**
 * A new line, indented like this one, and deeper after an opening bracket.
 * @param {Snapshot} now
 */
function withNewLine(now) {
  const line = now.text.slice(lineStart(now.text, now.start), now.start);
  const fresh = `\n${indentOf(line)}`;
  if (!/[{(]\s*$/.test(line) || line.includes(COMMENT)) return inserted(now, fresh);
  return inserted(now, fresh + INDENT, /[})]/.test(now.text.charAt(now.end)) ? fresh : "");
}

/**
 * A closing bracket that starts its line, one level further out. `null` anywhere else.
 * @param {Snapshot} now
 * @param {string} bracket
 */
function withClosing(now, bracket) {
  const line = now.text.slice(lineStart(now.text, now.start), now.start);
  return line && !line.trim() && now.start === now.end ? inserted(outdented(now), bracket) : null;
}

/**
 * The same text with other white space. The selection stays with its characters.
 * @param {Snapshot} now
 * @param {string} text
 * @returns {Snapshot}
 */
function laidOut(now, text) {
  const moved = (/** @type {number} */ offset) => {
    let left = now.text.slice(0, offset).replace(/\s/g, "").length;
    let at = 0;
    while (left > 0 && at < text.length) left -= /\s/.test(text[at++]) ? 0 : 1;
    return at;
  };
  return { ...now, text, start: moved(now.start), end: moved(now.end) };
}
