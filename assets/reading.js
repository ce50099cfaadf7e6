// The Data page's menus, and the readings that this browser remembers by their files' headers.
(() => {
  const rtscope = (window.rtscope ??= {});
  const READINGS_KEY = "rtscope-readings";
  const MOST_READINGS = 50;

  function readings() {
    try {
      return JSON.parse(localStorage.getItem(READINGS_KEY)) ?? {};
    } catch {
      return {};
    }
  }

  // The newest stand last. Without a `reading`, the header's is forgotten.
  function remember(header, reading) {
    const others = Object.entries(readings()).filter(([each]) => each !== header);
    const kept = reading ? [...others, [header, reading]].slice(-MOST_READINGS) : others;
    try {
      localStorage.setItem(READINGS_KEY, JSON.stringify(Object.fromEntries(kept)));
    } catch {
      // Without storage, the reading can still be saved as a file.
    }
  }

  rtscope.rememberedReading = (header) => readings()[header];

  // A menu may be drawn anew after its change, which would lose the keyboard's place and the table's scroll.
  let changed = null;

  document.addEventListener("change", ({ target }) => {
    if (!target.matches("select[data-chosen]")) return;
    changed = { name: target.ariaLabel, left: document.querySelector("#block-preview .scroll").scrollLeft };
    rtscope.go(JSON.parse(target.selectedOptions[0].dataset.set));
  });

  document.addEventListener("click", ({ target }) => {
    changed = null;
    const header = target.closest("[data-forget]")?.dataset.forget;
    if (header) remember(header);
  }, true);

  function followResults() {
    if (document.body.dataset.busy !== "false" || rtscope.page() !== "data") return;
    for (const select of document.querySelectorAll("select[data-chosen]")) {
      select.value = select.dataset.chosen;
      if (select.ariaLabel === changed?.name && document.activeElement === document.body) {
        select.focus({ preventScroll: true });
        document.querySelector("#block-preview .scroll").scrollLeft = changed.left;
      }
    }
    const offer = document.querySelector("[data-remember]");
    if (!offer || offer.taken === offer.dataset.remember) return;
    offer.taken = offer.dataset.remember;
    for (const [header, reading] of Object.entries(JSON.parse(offer.taken))) remember(header, reading);
  }

  new MutationObserver(followResults).observe(document.body, {
    subtree: true,
    childList: true,
    attributeFilter: ["data-busy", "data-chosen", "data-remember"],
  });
})();
