// Show a field of a settings form only while the choice that it depends on gives it an effect.
"use strict";

function showFieldsThatApply() {
  for (const box of document.querySelectorAll("[data-depends-on]")) {
    const choice = document.getElementById(box.dataset.dependsOn).value;
    box.hidden = !JSON.parse(box.dataset.values).includes(choice);
    // A disabled field is not posted, so nothing is saved that cannot be seen.
    for (const field of box.querySelectorAll("[name]")) field.disabled = box.hidden;
  }
  for (const more of document.querySelectorAll("details.more")) {
    more.hidden = !more.querySelector(".grid > :not([hidden])");
  }
}

document.addEventListener("change", showFieldsThatApply);
window.addEventListener("pageshow", showFieldsThatApply);
