// Small conveniences. Every page works without them.

document.addEventListener("change", ({ target }) => {
  if (target.form?.matches("[data-submits-itself]") && target.checkValidity()) {
    target.form.requestSubmit();
  }
});

document.addEventListener("click", ({ target }) => {
  for (const menu of document.querySelectorAll("details.menu[open]")) {
    menu.open = menu.contains(target);
  }
});

document.addEventListener("keydown", ({ key }) => {
  if (key === "Escape") document.querySelector("details.menu[open]")?.removeAttribute("open");
});
