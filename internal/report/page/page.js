"use strict";
const byId = (id) => document.getElementById(id);
const rows = [...document.querySelectorAll("tbody")].map((element) => ({
  element,
  text: element.textContent.toLowerCase(),
}));

function filter() {
  const words = byId("filter").value.toLowerCase().split(/\s+/);
  let shown = 0;
  for (const { element, text } of rows) {
    const wanted = !byId("problems").checked || element.classList.contains("problem");
    element.hidden = !(wanted && words.every((word) => text.includes(word)));
    if (!element.hidden) shown++;
  }
  byId("shown").value = shown === rows.length ? "" : `${shown} of ${rows.length} shown`;
}

let unfolded = false;
byId("unfold").addEventListener("click", () => {
  unfolded = !unfolded;
  for (const details of document.querySelectorAll("details")) details.open = unfolded;
  byId("unfold").textContent = unfolded ? "Fold all" : "Unfold all";
});

let dark = matchMedia("(prefers-color-scheme: dark)").matches;
byId("theme").addEventListener("click", () => {
  dark = !dark;
  document.documentElement.dataset.theme = dark ? "dark" : "light";
});

byId("filter").addEventListener("input", filter);
byId("problems").addEventListener("input", filter);
byId("controls").hidden = false;
filter();
