// Draws one snapshot at a time. All of the program's text goes in as text nodes.
"use strict";

const byId = (id) => document.getElementById(id);
const { steps: snapshots, cells, sources } = JSON.parse(byId("step-data").textContent);
const cellAt = (address) => byId("cells-shown").querySelector(`[data-address="${address}"]`);
const LINES_AROUND = 4;
let current = 0;

function element(tag, classes, ...children) {
  const made = document.createElement(tag);
  made.className = classes;
  made.append(...children);
  return made;
}

function wordBox(word, written) {
  const box = element("span", written ? "word written" : "word", word.text);
  if ("to" in word) {
    const dot = element("i", word.black ? "dot black" : "dot");
    dot.title = word.black ? "black pointer" : "white pointer";
    dot.dataset.to = word.to;
    box.prepend(dot);
    box.onmouseenter = () => cellAt(word.to)?.classList.add("pointed-at");
    box.onmouseleave = () => cellAt(word.to)?.classList.remove("pointed-at");
  }
  return box;
}

function labelled(classes, label, words) {
  return element("div", classes, element("small", "", label), element("div", "words", ...words));
}

function cellBox(cell, snapshot) {
  const change = snapshot.changes[cell.address] ?? "";
  const isWritten = (at) => snapshot.written_words.includes(cell.address + at);
  const words = cell.words.map((word, at) => wordBox(word, isWritten(at)));
  const hidden = cell.size - words.length;
  if (cell.kind === "free") words.push(wordBox({ text: change || "free" }));
  else if (hidden) words.push(wordBox({ text: `${hidden} more` }));
  const kind = cell.kind === "free" ? "" : change || cell.kind;
  const box = labelled(`cell ${cell.kind} ${change}`, `@${cell.address} ${kind}`, words);
  box.dataset.address = cell.address;
  box.style.setProperty("--words", Math.min(cell.size, 4));
  return box;
}

function drawSource(snapshot) {
  const lines = Object.hasOwn(sources, snapshot.file) ? sources[snapshot.file] : [];
  const first = Math.max(0, snapshot.line - 1 - LINES_AROUND);
  const rows = lines.slice(first, first + 2 * LINES_AROUND + 1).map((text, at) => {
    const number = first + at + 1;
    const classes = number === snapshot.line ? "running" : "";
    return element("div", classes, element("small", "", number), element("span", "", text));
  });
  byId("step-source").replaceChildren(element("header", "", snapshot.file ?? "folded"), ...rows);
}

function drawMachine(snapshot) {
  const registers = Object.entries(snapshot.registers).map(([name, word]) => {
    const classes = snapshot.spent_registers.includes(name) ? "register spent" : "register";
    return labelled(classes, name, [wordBox(word, snapshot.written_registers.includes(name))]);
  });
  byId("registers").replaceChildren(...registers);

  const shown = snapshot.cells.map((index) => cells[index]);
  const used = shown.filter((cell) => cell.kind !== "free").length;
  byId("cells-shown").replaceChildren(...shown.map((cell) => cellBox(cell, snapshot)));
  byId("heap-caption").textContent =
    `${snapshot.cells_in_use} in use` + (used < snapshot.cells_in_use ? `, ${used} drawn` : "");

  byId("free-lists").replaceChildren(...snapshot.free_lists.map((list) => {
    const chain = list.cells.map((address) =>
      element("span", `link ${snapshot.changes[address] ?? ""}`, `@${address}`));
    const more = list.length > chain.length ? `${list.length - chain.length} more` : "";
    return element("div", "", element("small", "", `${list.size}-word cells`), ...chain, more);
  }));

  byId("stack").replaceChildren(element("div", "words", ...snapshot.stack.map((w) => wordBox(w))));
  byId("stack-caption").textContent =
    snapshot.stack_words ? `${snapshot.stack_words} words; on top is ${snapshot.top_goal}` : "empty";
}

function shape(tag, attributes) {
  const made = document.createElementNS(byId("arrows").namespaceURI, tag);
  for (const [name, value] of Object.entries(attributes)) made.setAttribute(name, value);
  return made;
}

// Each arrow leaves its dot upwards or downwards, and ends on the near edge of its cell.
function drawArrows() {
  const frame = byId("machine").getBoundingClientRect();
  const dots = byId("machine").querySelectorAll(".cell .dot, .register:not(.spent) .dot");
  const arrows = [...dots].flatMap((dot) => {
    const target = cellAt(dot.dataset.to)?.querySelector(".words");
    if (!target) return [];
    const [from, to] = [dot, target].map((box) => box.getBoundingClientRect());
    const isBelow = to.top > from.bottom;
    const isAbove = to.bottom < from.top;
    const x0 = from.left + from.width / 2 - frame.left;
    const y0 = (isAbove ? from.top : from.bottom) - frame.top;
    const x1 = (isBelow ? to.right - 8 : to.left + 14) - frame.left;
    const y1 = (isBelow ? to.top : to.bottom) - frame.top;
    const side = isBelow ? -1 : 1;
    const bend = `${x0} ${y0 + (isAbove ? -30 : 36)} ${x1} ${y1 + 30 * side}`;
    const arrow = shape("g", { class: dot.parentNode.matches(".written") ? "new" : "" });
    arrow.append(
      shape("path", { d: `M ${x0} ${y0} C ${bend} ${x1} ${y1}` }),
      shape("polygon", { points: `${x1},${y1} ${x1 - 4},${y1 + 7 * side} ${x1 + 4},${y1 + 7 * side}` }),
    );
    return [arrow];
  });
  byId("arrows").replaceChildren(...arrows);
}

function show(index) {
  current = Math.max(0, Math.min(snapshots.length - 1, index));
  const snapshot = snapshots[current];
  byId("position").value = current;
  byId("counter").textContent = `step ${current + 1} of ${snapshots.length}, instruction ${snapshot.number}`;
  byId("instruction").textContent = snapshot.folded
    ? `instructions folded into this step: ${snapshot.folded}` : `${snapshot.address}: ${snapshot.instruction}`;
  byId("notes").replaceChildren(...snapshot.notes.map((note) => element("li", "", note)));
  drawSource(snapshot);
  drawMachine(snapshot);
  drawArrows();
}

function nextChange() {
  const isChange = (snapshot) => snapshot.turns_black || Object.keys(snapshot.changes).length;
  const found = snapshots.findIndex((snapshot, at) => at > current && isChange(snapshot));
  return found < 0 ? snapshots.length : found;
}

const moves = {
  first: () => 0,
  back: () => current - 1,
  forward: () => current + 1,
  "next-change": nextChange,
};
for (const [id, move] of Object.entries(moves)) byId(id).onclick = () => show(move());
byId("position").max = snapshots.length - 1;
byId("position").oninput = (event) => show(Number(event.target.value));
addEventListener("resize", drawArrows);
addEventListener("keydown", (event) => {
  const move = { ArrowLeft: moves.back, ArrowRight: moves.forward }[event.key];
  const box = byId("steps").getBoundingClientRect();
  // With a modifier, an arrow key is the browser's: it goes back a page, or selects text.
  const isModified = event.altKey || event.ctrlKey || event.metaKey || event.shiftKey;
  if (!move || isModified || box.top > innerHeight || box.bottom < 0) return;
  event.preventDefault();
  show(move());
});
show(0);
