// The pages work without this. It updates them in place, sends their forms, and takes dropped files.
"use strict";

const statusLine = document.getElementById("status");
const NO_ANSWER = "The workbench does not answer. Start it again, and then try once more in this tab. What you typed is kept.";
const NO_KEY = "The workbench was started again. Open it in this browser, by its launcher or its new address, and then try once more in this tab.";
const SERVES_ANOTHER = "The workbench at this address now shows other comparisons. Stop it, start the one for this page, and then try once more in this tab.";
const SCROLLING_PARTS = [".beside-graph .table", ".sheet .table"];
const BYTES_OF_HEADERS = 500; // What each file adds to an upload, at most.

let pending = null; // The request that is under way: its controller, and whether it tries a result.
let queryOnScreen = location.search;

async function pageOf(response) {
  return new DOMParser().parseFromString(await response.text(), "text/html");
}

// Why the workbench cannot take a request from this page, in words for the user.
class Unreachable extends Error {}

function sayWhyUnreachable(error) {
  statusLine.textContent = error instanceof Unreachable ? error.message : NO_ANSWER;
}

// Give the page's forms the token of the present run, which may be a later one than the page's.
async function renewToken() {
  const response = await fetch("/token");
  if (response.status === 403) throw new Unreachable(NO_KEY);
  const { token, served } = await response.json();
  if (served !== document.body.dataset.served) throw new Unreachable(SERVES_ANOTHER);
  for (const field of document.querySelectorAll("input[name=token]")) field.value = token;
  return token;
}

// Fetch a page, or post `body` to it. What is refused after a restart is sent once more.
async function askWorkbench(address, body, signal) {
  const send = () => fetch(address, { method: body ? "POST" : "GET", body, signal });
  const response = await send();
  if (response.status !== 403) return response;
  const token = await renewToken();
  body?.set("token", token);
  return send();
}

// Fetch a page, posting `body` if there is one, and show it in the place of this one.
// The newest request wins, so the controls stay usable while a slow method runs.
async function update(address, body) {
  const isSaving = Boolean(body?.has("saving"));
  // A result that is still being tried must not be lost with the request that is now abandoned.
  if (pending?.isTrial && body && !isSaving) body.set("try", "");
  pending?.controller.abort();
  const controller = new AbortController();
  const isTrial = Boolean(body?.has("try"));
  pending = { controller, isTrial };

  const main = document.querySelector("main");
  main.inert = isSaving; // A write is never abandoned halfway.
  main.setAttribute("aria-busy", "true");
  statusLine.textContent = isSaving ? "Saving…" : "Computing…";
  try {
    const response = await askWorkbench(address, body, controller.signal);
    const page = await pageOf(response);
    if (controller.signal.aborted) return;
    pending = null;
    replaceMain(main, page.querySelector("main"), { clearTrial: response.ok && isTrial });
    if (response.redirected || !body) history.pushState(history.state, "", response.url);
    queryOnScreen = location.search;
    document.title = page.title;
    statusLine.textContent = "";
  } catch (error) {
    if (controller.signal.aborted) return;
    // The old figures stay dimmed, since they no longer match the controls.
    pending = null;
    main.inert = false;
    sayWhyUnreachable(error);
  }
}

// Swap the page's content, and keep what was typed, opened, scrolled to and focused.
function replaceMain(old, fresh, { clearTrial }) {
  const focusedId = document.activeElement?.id;
  const scrollPositions = SCROLLING_PARTS.map((selector) => {
    const part = old.querySelector(selector);
    return { selector, left: part?.scrollLeft ?? 0, top: part?.scrollTop ?? 0 };
  });
  const { scrollX, scrollY } = window;
  copyUsersInput(old, fresh.ownerDocument, { clearTrial });
  old.replaceWith(fresh);
  window.scrollTo(scrollX, scrollY);
  for (const { selector, left, top } of scrollPositions) fresh.querySelector(selector)?.scrollTo(left, top);
  moveFocus(fresh, document.getElementById(focusedId));
}

// The ticks of the KCRV are not copied: they show the state that the new page has.
function copyUsersInput(old, newPage, { clearTrial }) {
  for (const input of old.querySelectorAll("input[id]:not([name=member])")) {
    const newInput = newPage.getElementById(input.id);
    if (!newInput || (clearTrial && input.closest(".trial"))) continue;
    newInput.value = input.value;
    newInput.checked = input.checked;
  }
  for (const part of old.querySelectorAll("details[id][open]")) {
    newPage.getElementById(part.id)?.setAttribute("open", "");
  }
}

// Focus a new notice, or else the control that had the focus.
function moveFocus(main, control) {
  // A refusal is no news to someone who is still picking the roles of the columns.
  const isPickingRoles = main.querySelector(".sheet")?.contains(control);
  const notice = isPickingRoles ? null : main.querySelector(".notice[tabindex]");
  if (notice) {
    notice.focus();
  } else {
    (control ?? main).focus({ preventScroll: true });
  }
}

// Show an explanation, or why there is none, in the dialog.
async function explain(address, body) {
  const dialog = document.getElementById("explanation");
  try {
    const part = (await pageOf(await askWorkbench(address, body))).querySelector(".explanation, .notice.bad");
    part.classList.remove("card");
    dialog.querySelector("div").replaceChildren(part);
    dialog.showModal();
    dialog.scrollTop = 0;
  } catch (error) {
    sayWhyUnreachable(error);
  }
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (link.matches(".explain")) {
    event.preventDefault();
    explain(link.href);
  } else if (link.matches("[data-live]")) {
    event.preventDefault();
    update(link.href);
  } else if (link.pathname === "/methods") {
    statusLine.textContent = "Computing every method…";
  }
});

let isChecking = false; // So that a double click sends a form once.
let formOnItsWay = null; // The form that `submitIfReachable` is letting through.

// Leave the page only if the workbench is there to answer. The browser's error page loses it.
async function submitIfReachable(form, submitter) {
  if (isChecking) return;
  isChecking = true;
  try {
    await renewToken();
  } catch (error) {
    sayWhyUnreachable(error);
    // Choosing the same files once more must count as a change.
    for (const field of form.querySelectorAll("[type=file]")) field.value = "";
    return;
  } finally {
    isChecking = false;
  }
  if ([NO_ANSWER, NO_KEY, SERVES_ANOTHER].includes(statusLine.textContent)) statusLine.textContent = "";
  formOnItsWay = form;
  form.requestSubmit(submitter);
  formOnItsWay = null;
}

// On the window, so that a page's own script sees the event first.
window.addEventListener("submit", (event) => {
  const { target: form, submitter } = event;
  if (event.defaultPrevented || form === formOnItsWay || form.matches("[method=dialog]")) return;
  event.preventDefault();
  const address = form.getAttribute("action");
  if (form.matches("#stop")) {
    explain(address, new URLSearchParams(new FormData(form)));
  } else if (form.matches("[data-live]")) {
    update(address, new URLSearchParams(new FormData(form, submitter)));
  } else {
    submitIfReachable(form, submitter);
  }
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-instant]")) target.form.requestSubmit();
  if (target.matches("[type=file]")) upload([...target.files]);
});

// The address holds the state, so going back is loading it. A jump within the page is not.
window.addEventListener("popstate", () => {
  if (location.search !== queryOnScreen) location.reload();
});
window.addEventListener("pageshow", () => {
  queryOnScreen = location.search; // The answer to a form has taken that form's address by now.
  statusLine.textContent = "";
});

const uploadForm = document.getElementById("upload");

// Send files through the page's form, unless they are too large.
function upload(files) {
  const limit = Number(uploadForm.dataset.limit);
  if (files.reduce((sum, file) => sum + file.size + BYTES_OF_HEADERS, 0) > limit) {
    statusLine.textContent = `The files are larger than the limit of ${limit / 1e6} MB.`;
  } else if (files.length) {
    const chosen = new DataTransfer();
    files.forEach((file) => chosen.items.add(file));
    uploadForm.elements.files.files = chosen.files;
    statusLine.textContent = "Reading…";
    uploadForm.requestSubmit();
  }
}

// Return the files in a dropped file or folder, each named by its path. Hidden ones are left out.
async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((done, failed) => entry.file(done, failed));
    return [new File([file], entry.fullPath.slice(1))];
  }
  const reader = entry.createReader();
  const nextBatch = () => new Promise((done, failed) => reader.readEntries(done, failed));
  const files = [];
  for (let batch = await nextBatch(); batch.length; batch = await nextBatch()) {
    for (const child of batch) if (!child.name.startsWith(".")) files.push(...(await filesIn(child)));
  }
  return files;
}

if (uploadForm) {
  document.addEventListener("dragover", (event) => {
    if (!event.dataTransfer.types.includes("Files")) return;
    event.preventDefault();
    document.body.classList.add("dragging");
  });
  document.addEventListener("dragleave", () => document.body.classList.remove("dragging"));
  document.addEventListener("drop", async (event) => {
    const files = [...event.dataTransfer.files];
    if (!files.length) return;
    event.preventDefault();
    document.body.classList.remove("dragging");
    const entries = [...event.dataTransfer.items].map((item) => item.webkitGetAsEntry()).filter(Boolean);
    const hasFolder = entries.some((entry) => entry.isDirectory);
    upload(hasFolder ? (await Promise.all(entries.map(filesIn))).flat() : files);
  });
}

const filter = document.getElementById("filter");
if (filter) {
  filter.closest("label").hidden = false;
  filter.addEventListener("input", () => {
    const wanted = filter.value.trim().toLowerCase();
    for (const item of document.querySelectorAll("[data-find]")) {
      item.hidden = !item.textContent.toLowerCase().includes(wanted);
    }
  });
}
