// The app's side of the manual: the definitions of terms, and the way back from /help.
(() => {
  const WIDTH = 300, MARGIN = 8, ROOM_BELOW = 120;

  function close() {
    document.querySelector(".term[data-open]")?.removeAttribute("data-open");
  }

  // Placed against the window, so that a panel that scrolls cannot clip it.
  function open(term) {
    close();
    const { left, top, bottom } = term.getBoundingClientRect(), { clientWidth } = document.documentElement;
    const width = Math.min(WIDTH, clientWidth - 2 * MARGIN), above = bottom + ROOM_BELOW > innerHeight;
    term.style.setProperty("--term-width", `${width}px`);
    term.style.setProperty("--term-left", `${Math.max(MARGIN, Math.min(left, clientWidth - width - MARGIN))}px`);
    term.style.setProperty("--term-top", `${above ? top : bottom}px`);
    term.dataset.open = above ? "above" : "below";
  }

  function follow({ target }) {
    const term = target.closest?.(".term");
    if (term) open(term);
    else close();
    return term;
  }

  document.addEventListener("mouseover", follow);
  document.addEventListener("focusin", follow);
  // A tap on a term in a label asks what it means, and should not open the label's menu.
  document.addEventListener("click", (event) => follow(event) && event.preventDefault());
  document.addEventListener("keydown", ({ key }) => key === "Escape" && close());
  document.addEventListener("scroll", () => follow({ target: document.activeElement }), true);

  // The address holds the analysis, and is never sent as a referrer. The manual picks it up here, in this tab or a new one.
  for (const name of ["click", "auxclick", "contextmenu"]) {
    document.addEventListener(name, ({ target }) => {
      if (target.closest?.("a")?.pathname?.startsWith(`${window.rtscope.prefix()}help`)) {
        localStorage.setItem("rtscope-before-help", location.href);
      }
    }, true);
  }
})();
