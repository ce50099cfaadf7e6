// The example that the bare address opens, and the way from it back to the user's own data.
(() => {
  const rtscope = (window.rtscope ??= {});
  const OWN_DATA_KEY = "rtscope-own-data";
  // See `pages/machinery/first_contact.py`.
  const meta = (name) => document.querySelector(`meta[name="rtscope-${name}"]`).content;
  const parsed = (query) => Object.fromEntries(new URLSearchParams(query));

  // Gives the query that leads back, after storing this one. Null forgets it.
  function remember(query) {
    try {
      if (query === null) sessionStorage.removeItem(OWN_DATA_KEY);
      else if (query) sessionStorage.setItem(OWN_DATA_KEY, query);
      return sessionStorage.getItem(OWN_DATA_KEY);
    } catch {
      // Without storage, the browser's Back button is the way back.
      return null;
    }
  }

  // A change of the address, with what goes with choosing other data.
  rtscope.withOpening = (change) => {
    const example = parsed(meta("example"));
    if (change.data === null) remember(null);
    if (change.data === null || change.data === example.data) return { "*": null, ...example };
    return change.data && change.region === null ? { ...change, total: "on" } : change;
  };

  // A link that names no data is of the first releases' sample. Without its last parameter, it would be bare.
  rtscope.unnamedData = () => meta("unnamed-data");

  rtscope.openExampleIfBare = () => {
    if (!new URLSearchParams(rtscope.query()).size) history.replaceState(null, "", `${location.pathname}?${meta("example")}`);
    const isExample = parsed(rtscope.query()).data === parsed(meta("example")).data;
    const wayBack = remember(isExample ? undefined : rtscope.query());
    document.body.dataset.wayBack = String(isExample && wayBack !== null);
  };

  document.addEventListener("click", ({ target }) => {
    if (target.closest("button[data-way-back]")) rtscope.go({ "*": null, ...parsed(remember()) });
  });
})();
