// What folds away: menus, the rare choices of a list, and on a phone the pages, the inputs and the settings.
(() => {
  const rtscope = (window.rtscope ??= {});

  function show(part, isShown) {
    document.querySelector(`[data-toggle="${part}"]`).ariaExpanded = document.body.dataset[part] = String(isShown);
  }

  // Opens whatever hides a control.
  rtscope.reveal = (element) => {
    for (let fold = element.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    if (element.checkVisibility()) return;
    show(element.closest("#bar") ? "inputs" : "settings", true);
  };

  // A menu stays open while its fields are used. Their calendars and lists are drawn outside it.
  const keepsOpen = (menu, target) =>
    menu.firstChild.contains(target) || target.closest("[data-portal]") || !target.isConnected
    || (menu.contains(target) && (target.closest(".field") || !target.closest("a, button")));

  document.addEventListener("click", ({ target }) => {
    for (const menu of document.querySelectorAll(".menu[open]")) if (!keepsOpen(menu, target)) menu.open = false;
    const part = target.closest("[data-toggle]")?.dataset.toggle;
    if (part) show(part, document.body.dataset[part] !== "true");
    if (part !== "pages" && !target.closest(".side summary") && document.body.dataset.pages === "true") show("pages", false);
  }, true);

  document.addEventListener("keydown", ({ key, target }) => {
    const menu = key === "Escape" && document.querySelector(".menu[open]");
    if (!menu || target.matches("[data-expanded]")) return;
    menu.open = false;
    menu.firstChild.focus();
  });

  // The list would close if its box lost the focus.
  document.addEventListener("mousedown", (event) => {
    if (!event.target.matches?.(".has-more .mantine-Select-groupLabel")) return;
    event.preventDefault();
    event.target.parentElement.dataset.unfolded = "";
  }, true);
})();
