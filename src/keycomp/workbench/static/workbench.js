// The pages work without this. It updates them in place, and takes dropped files.
"use strict";

const statusLine = document.getElementById("status");
const GONE = "The workbench does not answer. Start it again, and reload this page.";
let pending = null;
let shown = location.search;

const parse = async (response) => new DOMParser().parseFromString(await response.text(), "text/html");

// The newest request wins, so the controls stay usable while a slow method runs.
async function update(address, body) {
  const saving = Boolean(body?.has("saving"));
  if (pending?.trial && body && !saving) body.set("try", "");
  pending?.abort();
  const request = (pending = Object.assign(new AbortController(), { trial: body?.has("try") }));
  const main = document.querySelector("main");
  main.inert = saving; // A write is never abandoned halfway.
  main.setAttribute("aria-busy", "true");
  statusLine.textContent = saving ? "Saving…" : "Computing…";
  try {
    const response = await fetch(address, { method: body ? "POST" : "GET", body, signal: request.signal });
    const page = await parse(response);
    if (request.signal.aborted) return;
    pending = null;
    replaceMain(main, page.querySelector("main"), response.ok && request.trial);
    if (response.redirected || !body) history.pushState(null, "", response.url);
    shown = location.search;
    document.title = page.title;
    statusLine.textContent = "";
  } catch {
    // The old figures stay dimmed, since they no longer match the controls.
    if (!request.signal.aborted) statusLine.textContent = GONE;
  }
}

function replaceMain(old, fresh, trialIsDone) {
  const focused = document.activeElement?.id;
  const scrolled = [".controls", ".members", ".sheet .table"].map((part) => {
    const { scrollLeft = 0, scrollTop = 0 } = old.querySelector(part) ?? {};
    return [part, scrollLeft, scrollTop];
  });
  for (const input of old.querySelectorAll("input[id]:not([name=member])")) {
    const twin = fresh.ownerDocument.getElementById(input.id);
    if (!twin || (trialIsDone && input.closest(".trial"))) continue;
    twin.value = input.value;
    twin.checked = input.checked;
  }
  for (const part of old.querySelectorAll("details[id][open]")) {
    fresh.ownerDocument.getElementById(part.id)?.setAttribute("open", "");
  }
  const { scrollX, scrollY } = window;
  old.replaceWith(fresh);
  window.scrollTo(scrollX, scrollY);
  for (const [part, left, top] of scrolled) fresh.querySelector(part)?.scrollTo(left, top);
  // A refusal is no news to someone who is still picking the roles of the columns.
  const picking = fresh.querySelector(".sheet")?.contains(document.getElementById(focused));
  const news = picking ? null : fresh.querySelector(".notice[tabindex]");
  (news ?? document.getElementById(focused) ?? fresh).focus({ preventScroll: !news });
}

async function explain(address) {
  const dialog = document.getElementById("explanation");
  try {
    const part = (await parse(await fetch(address))).querySelector(".explanation, .notice.bad");
    part.classList.remove("card");
    dialog.querySelector("div").replaceChildren(part);
    dialog.showModal();
    dialog.scrollTop = 0;
  } catch {
    statusLine.textContent = GONE;
  }
}

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return;
  if (link.matches(".explain, [data-live]")) {
    event.preventDefault();
    link.matches(".explain") ? explain(link.href) : update(link.href);
  } else if (link.pathname === "/methods") {
    statusLine.textContent = "Computing every method…";
  }
});

document.addEventListener("submit", (event) => {
  const form = event.target;
  if (!form.matches("[data-live]")) return;
  event.preventDefault();
  update(form.action, new URLSearchParams(new FormData(form, event.submitter)));
});

document.addEventListener("change", ({ target }) => {
  if (target.matches("[data-instant]")) target.form.requestSubmit();
  if (target.matches("[type=file]")) upload([...target.files]);
});

// The address holds the state, so going back is loading it. A jump within the page is not.
window.addEventListener("popstate", () => location.search === shown || location.reload());
window.addEventListener("pageshow", () => (statusLine.textContent = ""));

const uploadForm = document.getElementById("upload");

function upload(files) {
  const limit = Number(uploadForm.dataset.limit);
  if (files.reduce((sum, file) => sum + file.size + 500, 0) > limit) {
    statusLine.textContent = `The files are larger than the limit of ${limit / 1e6} MB.`;
  } else if (files.length) {
    const chosen = new DataTransfer();
    files.forEach((file) => chosen.items.add(file));
    uploadForm.elements.files.files = chosen.files;
    statusLine.textContent = "Reading…";
    uploadForm.submit();
  }
}

async function filesIn(entry) {
  if (entry.isFile) {
    const file = await new Promise((done, failed) => entry.file(done, failed));
    return [new File([file], entry.fullPath.slice(1))];
  }
  const reader = entry.createReader();
  const next = () => new Promise((done, failed) => reader.readEntries(done, failed));
  const found = [];
  for (let batch = await next(); batch.length; batch = await next()) {
    for (const child of batch) if (!child.name.startsWith(".")) found.push(...(await filesIn(child)));
  }
  return found;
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
