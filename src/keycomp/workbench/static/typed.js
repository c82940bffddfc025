// Keeps what was typed in any form through Back, a reload and a refused save.
//
// A "visit" is one opening of a page, with the answers to its forms. The browser's history names
// the visit, and the tab's sessionStorage holds its drafts. A page that is opened afresh is a new
// visit, so its forms are as the workbench sent them.
//
// A draft has the saved and the typed value of each named field of one form. It is put back only
// if the form still has those saved values. Otherwise its text is set aside, for the user to copy.
// A field that is put back gets the event "restored". A script that fills a field sets its `value`.

const VISIT = "visit:";
const SENT_FROM = "sent-from"; // The visit and the address from which a form was last sent.
const INTERRUPTED = "interrupted"; // The same for the last page, if neither a link nor a form left it.
const NOT_TYPED = ["hidden", "file", "password", "submit", "reset", "button"];
// These hidden fields change with every run and every save. The others say what a form is about.
const NOT_IDENTIFYING = ["token", "version"];

const { served, method } = document.body.dataset;
const isAnswer = method === "POST";
const watched = new WeakMap(); // For each form on screen: its key, its address and its saved values.
let visitName, visit;

function load(name) {
  try {
    return JSON.parse(sessionStorage.getItem(name));
  } catch {
    return null; // The browser allows no storage.
  }
}

// Store a value. If there is no room, the oldest visits make way.
function store(name, value) {
  try {
    const others = Object.keys(sessionStorage).filter((key) => key.startsWith(VISIT) && key !== name);
    for (const oldest of [null, ...others.sort()]) {
      if (oldest) sessionStorage.removeItem(oldest);
      if (fits(name, JSON.stringify(value))) return;
    }
  } catch {
    // The browser allows no storage. The forms work all the same.
  }
}

function fits(name, text) {
  try {
    sessionStorage.setItem(name, text);
    return true;
  } catch {
    return false;
  }
}

const address = () => location.pathname + location.search;
const isTick = (field) => field.type === "checkbox" || field.type === "radio";

// A control that acts at once shows the state in the address, and holds nothing unsaved.
function fieldsOf(form) {
  return [...form.elements].filter(
    (field) =>
      field.name &&
      field.matches("input, select, textarea") &&
      !field.matches("[data-instant], [readonly]") &&
      !NOT_TYPED.includes(field.type),
  );
}

// A value is whether a box is ticked, the text of a field, or a list's choices, one to a line.
function valueOf(field) {
  if (field.options) return [...field.selectedOptions].map((option) => option.value).join("\n");
  return isTick(field) ? field.checked : field.value;
}

function setValue(field, value) {
  if (field.options) {
    for (const option of field.options) option.selected = value.split("\n").includes(option.value);
  } else {
    field[isTick(field) ? "checked" : "value"] = value;
  }
  field.closest("details")?.setAttribute("open", "");
  field.dispatchEvent(new Event("restored", { bubbles: true }));
}

function canTake(field, value) {
  const offered = field.options && [...field.options].map((option) => option.value);
  return !offered || !value || value.split("\n").every((choice) => offered.includes(choice));
}

// Return the values that the workbench sent, whatever has been typed since.
function sentValues(form) {
  const copy = form.cloneNode(true);
  HTMLFormElement.prototype.reset.call(copy);
  return fieldsOf(copy).map(valueOf);
}

// Return a text that tells a form from any other: where it goes, what it is about, and its fields.
function keyOf(form) {
  const about = [...form.querySelectorAll("input[type=hidden]")]
    .filter(({ name }) => !NOT_IDENTIFYING.includes(name))
    .map(({ name, value }) => `${name}=${value}`);
  const names = fieldsOf(form).map((field) => (isTick(field) ? `${field.name}=${field.value}` : field.name));
  return JSON.stringify([form.getAttribute("action"), about.sort(), names]);
}

// Start to watch a form, and return its draft if it has one.
function watch(form) {
  form.setAttribute("autocomplete", "off"); // A browser would put text back over any saved value.
  const key = keyOf(form);
  watched.set(form, { key, address: address(), saved: sentValues(form) });
  return visit.drafts[key];
}

// An answer repeats what was typed as if it were saved, so the saved values are the draft's.
function watchInAnswer(form) {
  const draft = watch(form);
  if (draft) watched.get(form).saved = draft.fields.map((field) => field.saved);
  return draft;
}

function remember() {
  for (const form of document.forms) {
    if (!watched.has(form)) watchInAnswer(form); // The page was updated in place.
    const { key, address, saved } = watched.get(form);
    const fields = fieldsOf(form).map((field, index) => ({
      name: field.name,
      label: labelOf(field),
      saved: saved[index],
      typed: valueOf(field),
    }));
    if (fields.some(isChanged)) visit.drafts[key] = { address, fields };
    else delete visit.drafts[key];
  }
  const isEmpty = !Object.keys(visit.drafts).length && !visit.setAside.length;
  if (!isEmpty || load(visitName)) store(visitName, visit);
}

const isChanged = ({ saved, typed }) => typed !== saved;

function labelOf(field) {
  return field.labels[0]?.firstChild?.textContent.trim() || field.getAttribute("aria-label") || field.name;
}

// Put back the typed fields that the page shows with their saved values.
function putBack(form, draft) {
  fieldsOf(form).forEach((field, index) => {
    const { saved, typed } = draft.fields[index];
    if (typed !== saved && valueOf(field) === saved && canTake(field, typed)) setValue(field, typed);
  });
}

function restorePage() {
  const unplaced = new Set(Object.keys(visit.drafts).filter((key) => visit.drafts[key].address === address()));
  for (const form of [...document.forms]) {
    const draft = watch(form);
    if (!draft) continue;
    const { key, saved } = watched.get(form);
    const hasSameSavedValues = draft.fields.every((field, index) => field.saved === saved[index]);
    if (hasSameSavedValues) {
      putBack(form, draft);
      unplaced.delete(key);
    } else {
      unplaced.add(key);
    }
  }
  unplaced.forEach(setAside);
  if (visit.setAside.length) showSetAside();
}

// Keep a draft's text apart from the forms, unless the page has it anyway because it was saved.
function setAside(key) {
  const onPage = [...document.forms].flatMap(fieldsOf);
  for (const { name, label, typed } of visit.drafts[key].fields.filter(isChanged)) {
    const isOnPage = onPage.some((field) => field.name === name && valueOf(field) === typed);
    if (typeof typed === "string" && typed && !isOnPage) visit.setAside.push({ label, typed });
  }
  delete visit.drafts[key];
}

function showSetAside() {
  const notice = document.getElementById("set-aside-template").content.firstElementChild.cloneNode(true);
  for (const { label, typed } of visit.setAside) {
    const text = Object.assign(document.createElement("textarea"), { value: typed, readOnly: true });
    text.rows = Math.min(typed.split("\n").length, 12);
    notice.appendChild(document.createElement("label")).append(label, text);
  }
  document.querySelector("main").prepend(notice);
}

// Return the name of the visit that Back or a reload has returned to, if any.
function visitReturnedTo() {
  const isFresh = performance.getEntriesByType("navigation")[0]?.type === "navigate";
  if (!isFresh && history.state) return history.state.visitName;
  // A reload while the workbench is down shows the browser's error page, which drops that state.
  const interrupted = load(INTERRUPTED);
  return interrupted?.address === address() ? interrupted.visitName : null;
}

// Note how this page is left, for the page that comes next.
function watchLeaving() {
  let isLeftOnPurpose = false;
  window.addEventListener("click", (event) => {
    isLeftOnPurpose = !event.defaultPrevented && Boolean(event.target.closest("a[href]:not([target])"));
  });
  window.addEventListener("input", () => (isLeftOnPurpose = false));
  window.addEventListener("submit", (event) => {
    isLeftOnPurpose = !event.defaultPrevented && !event.target.matches("[method=dialog]");
    store(SENT_FROM, { visitName, address: address(), action: event.target.getAttribute("action") });
  });
  window.addEventListener("pagehide", () => {
    store(INTERRUPTED, isLeftOnPurpose ? null : { visitName, address: address() });
  });
}

// A save leads to a new visit. It takes over what was typed in the page's other forms.
function draftsBesideSave() {
  const sentFrom = load(SENT_FROM);
  const earlier = load(sentFrom?.visitName);
  if (!new URLSearchParams(location.search).has("saved") || earlier?.served !== served) return {};
  const isKept = ([key, draft]) => JSON.parse(key)[0] !== sentFrom.action && draft.address.split("?")[0] === location.pathname;
  const kept = Object.entries(earlier.drafts).filter(isKept);
  return Object.fromEntries(kept.map(([key, draft]) => [key, { ...draft, address: address() }]));
}

// Continue the visit that led here, or start a new one.
function openVisit() {
  const sentFrom = isAnswer ? load(SENT_FROM) : null;
  visitName = sentFrom?.visitName ?? visitReturnedTo();
  visit = load(visitName);
  if (visit?.served !== served) {
    visitName = `${VISIT}${Date.now()}-${Math.random()}`;
    visit = { served, drafts: draftsBesideSave(), setAside: [] };
  }
  // An answer takes its form's address, so Back and a reload show that form and post nothing.
  history.replaceState({ visitName }, "", isAnswer ? (sentFrom?.address ?? (document.referrer || "/")) : undefined);
}

// By now the page's other scripts have run, and listen for "restored".
document.addEventListener("DOMContentLoaded", () => {
  openVisit();
  if (isAnswer) {
    for (const form of [...document.forms]) {
      const draft = watchInAnswer(form);
      if (draft) putBack(form, draft);
    }
  } else {
    restorePage();
  }
  remember();

  for (const type of ["input", "change", "submit", "visibilitychange", "pagehide"]) {
    window.addEventListener(type, remember);
  }
  new MutationObserver(remember).observe(document.body, { childList: true });
  watchLeaving();
  // A jump within the page makes an entry of the history that has no state.
  window.addEventListener("hashchange", () => history.replaceState({ visitName }, ""));
});
