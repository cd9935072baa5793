// Small conveniences. Every page works without them.

const LONG_LIST = 12;
const folded = (text) => text.normalize("NFD").replace(/\p{Diacritic}/gu, "").toLowerCase();

for (const list of document.querySelectorAll(".checklist")) {
  if (list.children.length < LONG_LIST) continue;
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: list.dataset.search });
  box.setAttribute("aria-label", list.dataset.search);
  box.addEventListener("input", () => {
    for (const option of list.children) option.hidden = !folded(option.textContent).includes(folded(box.value));
  });
  box.addEventListener("keydown", (event) => event.key === "Enter" && event.preventDefault());
  list.before(box);
}

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    menu.open = menu.contains(target);
  }
  if (target.matches("[data-prints]")) print();
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") document.querySelector("details.menu[open]")?.removeAttribute("open");
});

// Dragging across an availability grid gives every cell the state that the first one takes.
for (const grid of document.querySelectorAll(".availability")) {
  let first = null;
  grid.addEventListener("pointerdown", ({ target }) => (first = target.closest("td")?.querySelector("input")));
  let state = null;
  grid.addEventListener("pointerover", ({ target, buttons }) => {
    const box = target.closest("td")?.querySelector("input");
    if (!buttons || !first || !box || box === first) return;
    state ??= !first.checked;
    first.checked = box.checked = state;
  });
  document.addEventListener("pointerup", () => (first = state = null));
}
