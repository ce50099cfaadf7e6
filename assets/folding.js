// What folds away: menus, the rare choices of a list, and on a phone the pages, the inputs and the settings.
(() => {
  const rtscope = (window.rtscope ??= {});

  function show(part, isShown) {
    document.querySelector(`[data-toggle="${part}"]`).ariaExpanded = document.body.dataset[part] = String(isShown);
  }

  rtscope.foldInputs = () => show("inputs", false);

  // The server sends a fold's controls only while it is open: see `pages/machinery/panel.py`.
  let toggled = {}, toggledOn = null, foldsAround = {}, awaited = null;

  rtscope.toggledFolds = () => {
    if (toggledOn !== rtscope.page()) [toggled, toggledOn] = [{}, rtscope.page()];
    return { ...toggled };
  };

  document.addEventListener("toggle", ({ target }) => {
    // A fold that the server draws closed is no choice of the user's.
    if (!target.dataset.fold || (!target.open && !(target.dataset.fold in toggled))) return;
    toggled[target.dataset.fold] = target.open;
    if (target.open && !target.lastChild.firstChild) rtscope.redrawControls();
  }, true);

  // Opens whatever hides a parameter's control, and then hands its box to `use`.
  rtscope.reveal = (name, use) => {
    const field = document.querySelector(`[data-field="${CSS.escape(name)}"]`);
    if (!field && name in foldsAround) {
      for (const fold of foldsAround[name]) toggled[fold] = true;
      awaited = [name, use];
      rtscope.redrawControls();
    }
    if (!field) return;
    for (let fold = field.closest("details"); fold; fold = fold.parentElement.closest("details")) fold.open = true;
    if (!field.checkVisibility()) show(field.closest("#bar") ? "inputs" : "settings", true);
    requestAnimationFrame(() => field.scrollIntoView({ block: "nearest" }));
    use?.(field.querySelector("input"));
  };

  rtscope.controlsArrived = (folds) => {
    foldsAround = folds;
    if (!awaited || document.body.dataset.drawing === "true") return;
    const [name, use] = awaited;
    awaited = null;
    if (document.querySelector(`[data-field="${CSS.escape(name)}"]`)) rtscope.reveal(name, use);
  };

  // A folded setting that changes the answer must not be overlooked.
  rtscope.countChanged = (bindings) => {
    const given = new URLSearchParams(rtscope.query()), more = document.querySelector("#controls .more");
    const isChanged = (name) => given.has(name) || (given.has(bindings[name]?.parameter) && bindings[name].text);
    const within = Object.keys(foldsAround).filter((name) => foldsAround[name][0] === more?.dataset.fold);
    if (more) more.firstChild.dataset.changed = within.filter(isChanged).length;
  };

  // A menu stays open while its fields are used. Their calendars and lists are drawn outside it.
  const keepsOpen = (menu, target) =>
    menu.firstChild.contains(target) || target.closest("[data-portal]") || !target.isConnected
    || (menu.contains(target) && (target.closest(".field") || !target.closest("a, button")));

  document.addEventListener("click", ({ target }) => {
    for (const menu of document.querySelectorAll(".menu[open]")) if (!keepsOpen(menu, target)) menu.open = false;
    const part = target.closest("[data-toggle]")?.dataset.toggle;
    if (part) show(part, document.body.dataset[part] !== "true");
    // The settings cover the lower half, so the chart that they change moves to the upper one.
    if (part === "settings" && document.body.dataset.settings === "true") document.querySelector("#results .card")?.scrollIntoView();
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
