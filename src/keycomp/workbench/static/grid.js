// The grid of results: typing, pasting and moving about as in a spreadsheet.
//
// All its changes stand in the form's field "edits", as a list of rows. Each has the cells that it
// `was`, which a new row lacks, and the cells that it has `now`, which a removed row lacks.

const form = document.getElementById("grid");
const NUMBER = /^[-−+]?[0-9]*[.,]?[0-9]/;

const body = () => form.querySelector("tbody");
const inputsOf = (row) => [...row.querySelectorAll("input")];
const isSaved = (row) => "number" in row.dataset;
const isSame = (a, b) => JSON.stringify(a) === JSON.stringify(b);

// Return a row's filled cells by their columns' keys. `which` is "value" or "defaultValue".
function cellsOf(row, which) {
  const pairs = inputsOf(row).map((input) => [input.dataset.key, input[which].trim()]);
  return Object.fromEntries(pairs.filter(([, text]) => text));
}

// Return a row's change, or null. A saved row with no cell left counts as removed.
function editOf(row) {
  const shown = cellsOf(row, "defaultValue");
  const now = cellsOf(row, "value");
  const isEmpty = !Object.keys(now).length;
  if (!isSaved(row)) return isEmpty || isSame(shown, now) ? null : { now };
  const number = Number(row.dataset.number);
  if (isEmpty || row.classList.contains("removed")) return { number, was: shown };
  return isSame(shown, now) ? null : { number, was: shown, now };
}

function addRow() {
  return body().appendChild(form.querySelector("template").content.firstElementChild.cloneNode(true));
}

// Mark what has changed, keep an empty row at the end, and write the field "edits".
function refresh() {
  const edits = [];
  for (const row of body().rows) {
    const edit = editOf(row);
    if (edit) edits.push(edit);
    if (isSaved(row)) {
      for (const input of inputsOf(row)) input.parentElement.classList.toggle("changed", input.value.trim() !== input.defaultValue);
      row.querySelector(".remove").textContent = row.classList.contains("removed") ? "Keep" : "Remove";
    } else {
      row.classList.toggle("added", Boolean(edit));
      row.classList.toggle("awaited", !edit && inputsOf(row).some((input) => input.defaultValue));
    }
  }
  const last = body().lastElementChild;
  if (!last || inputsOf(last).some((input) => input.value)) addRow();
  form.elements.edits.value = edits.length ? JSON.stringify(edits) : "";
  const needsReason = edits.some((edit) => edit.was?.value || edit.was?.activity);
  document.getElementById("grid-reason").hidden = !needsReason;
  form.elements.reason.required = needsReason;
  document.getElementById("grid-discard").hidden = !edits.length;
}

function reset(row) {
  row.classList.remove("removed");
  for (const input of inputsOf(row)) input.value = input.defaultValue;
}

// Return the row that an edit belongs in. One whose saved row is gone gets a row as it was.
function rowFor(edit, free) {
  const fits = (row) => {
    const shown = cellsOf(row, "defaultValue");
    if (edit.was) return isSaved(row) && isSame(shown, edit.was);
    return !isSaved(row) && Object.entries(shown).every(([key, text]) => edit.now[key] === text);
  };
  const fitting = [...free].filter(fits);
  const row = fitting.find((one) => Number(one.dataset.number) === edit.number) ?? fitting[0] ?? addRow();
  if (edit.was && !isSaved(row)) {
    row.dataset.number = edit.number;
    row.cells[0].textContent = "changed meanwhile";
    for (const input of inputsOf(row)) input.defaultValue = edit.was[input.dataset.key] ?? "";
  }
  free.delete(row);
  return row;
}

// Show the changes that the field "edits" holds, as after a refusal or Back.
function showEdits() {
  const edits = JSON.parse(form.elements.edits.value || "[]");
  const free = new Set(body().rows);
  free.forEach(reset);
  for (const edit of edits) {
    const row = rowFor(edit, free);
    if (!edit.now) row.classList.add("removed");
    else for (const input of inputsOf(row)) input.value = edit.now[input.dataset.key] ?? "";
  }
  refresh();
}

// Return copied cells as rows. A spreadsheet quotes a cell that has a tab or a line break in it.
function pastedRows(text) {
  const rows = [[]];
  const cell = /(?:"((?:[^"]|"")*)"(?=[\t\n]|$)|([^\t\n]*))(\t|\n|$)/gy;
  for (const [, quoted, plain, end] of text.replace(/\r\n?/g, "\n").replace(/\n+$/, "").matchAll(cell)) {
    rows.at(-1).push((quoted?.replaceAll('""', '"') ?? plain).replace(/\s+/g, " ").trim());
    if (!end) break;
    if (end === "\n") rows.push([]);
  }
  return rows;
}

function paste(input, rows) {
  const hasNumber = (cells) => cells.some((text) => NUMBER.test(text));
  const messages = [];
  if (rows.length > 1 && !hasNumber(rows[0]) && hasNumber(rows[1])) {
    messages.push(`The headers were left out: ${rows.shift().join(", ")}. Check that each column is under its own.`);
  }
  let row = input.closest("tr");
  const start = inputsOf(row).indexOf(input);
  const room = inputsOf(row).length - start;
  if (rows.some((cells) => cells.slice(room).some(Boolean))) messages.push("Some cells lay beyond the last column, and were left out.");
  for (const cells of rows) {
    const inputs = inputsOf(row).slice(start);
    cells.slice(0, room).forEach((text, index) => (inputs[index].value = text));
    row = row.nextElementSibling ?? addRow();
  }
  const message = document.getElementById("grid-message");
  message.textContent = messages.join(" ");
  message.classList.toggle("notice", messages.length > 0);
}

// Return the cell that a key leads to. Left and right leave a cell only from the end of its text.
function neighbour(input, { key, shiftKey }) {
  const row = input.closest("tr");
  const column = inputsOf(row).indexOf(input);
  const inRow = (other) => other && inputsOf(other)[column];
  const { selectionStart: start, selectionEnd: end, value } = input;
  if (key === "ArrowUp" || (key === "Enter" && shiftKey)) return inRow(row.previousElementSibling) ?? input;
  if (key === "ArrowDown" || key === "Enter") return inRow(row.nextElementSibling) ?? input;
  if (shiftKey) return null;
  if (key === "ArrowLeft" && start === 0 && (end === 0 || end === value.length)) return inputsOf(row)[column - 1];
  if (key === "ArrowRight" && end === value.length && (start === end || start === 0)) return inputsOf(row)[column + 1];
  return null;
}

if (form) {
  body().addEventListener("input", refresh);
  body().addEventListener("keydown", (event) => {
    const next = event.target.matches("input") && !event.altKey && neighbour(event.target, event);
    if (!next) return;
    event.preventDefault();
    next.focus();
    next.select();
  });
  body().addEventListener("paste", (event) => {
    const text = event.clipboardData.getData("text/plain");
    if (!/[\t\n]/.test(text)) return;
    event.preventDefault();
    paste(event.target, pastedRows(text));
    event.target.dispatchEvent(new Event("input", { bubbles: true }));
  });
  body().addEventListener("click", ({ target }) => {
    if (!target.matches(".remove")) return;
    const row = target.closest("tr");
    if (isSaved(row)) row.classList.toggle("removed");
    else reset(row);
    target.dispatchEvent(new Event("input", { bubbles: true }));
  });
  document.getElementById("grid-discard").addEventListener("click", () => {
    form.elements.edits.value = "";
    showEdits();
    form.dispatchEvent(new Event("input", { bubbles: true }));
  });
  form.elements.edits.addEventListener("restored", showEdits);
  showEdits();
}
