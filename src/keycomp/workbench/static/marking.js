// Pointing at a laboratory, or focusing it, marks everything on the page that has its `data-lab`.
// The listeners are on the document, because workbench.js replaces the page's content.
"use strict";

function markLaboratory(source) {
  const lab = source?.dataset.lab;
  for (const element of document.querySelectorAll("[data-lab]")) {
    element.classList.toggle("marked", element.dataset.lab === lab);
  }
  const row = document.querySelector(".figures tr.marked");
  if (row && source.closest(".regions")) bringIntoItsBox(row);
}

// Scroll a long table to a row. scrollIntoView would also move the page under the pointer.
function bringIntoItsBox(row) {
  const box = row.closest(".table");
  const header = box.querySelector("thead").getBoundingClientRect();
  const { top, bottom } = row.getBoundingClientRect();
  const lowerEdge = box.getBoundingClientRect().top + box.clientHeight;
  if (top < header.bottom || bottom > lowerEdge) box.scrollTop += top - (header.bottom + lowerEdge) / 2;
}

function laboratoryAt(element) {
  return element?.closest?.("[data-lab]");
}

// Where the pointer is on no laboratory, the mark goes back to the one that has the keyboard.
document.addEventListener("pointerover", ({ target }) => {
  markLaboratory(laboratoryAt(target) ?? laboratoryAt(document.querySelector(":focus-visible")));
});
document.addEventListener("focusin", ({ target }) => markLaboratory(laboratoryAt(target)));
document.addEventListener("focusout", () => markLaboratory(null));

// A click in the graph, or anywhere in a row, opens the dialog of workbench.js.
document.addEventListener("click", (event) => {
  if (event.ctrlKey || event.metaKey || event.shiftKey) return;
  const region = event.target.closest(".regions a[aria-haspopup]");
  const isSelectingText = !getSelection().isCollapsed;
  if (region) {
    event.preventDefault();
    explain(region.getAttribute("href"));
  } else if (!event.target.closest("a") && !isSelectingText) {
    event.target.closest(".figures tr[data-lab]")?.querySelector("a.explain").click();
  }
});
