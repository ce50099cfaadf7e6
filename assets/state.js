// The URL is the whole state. Controls and buttons change it, and the server draws whatever it says.
(() => {
  const rtscope = (window.rtscope ??= {});
  const POLL_MS = 300, ASKED_WITHIN_MS = 60;
  // A slider sends its first move at once, and then no more often than the server answers.
  const LONGEST_WAIT_MS = 1500;
  // The server reads no further: see `services/addresses.py`.
  const LONGEST_ADDRESS = 100000;

  let bindings = {};
  let errors = {}, revealed = new Set();
  const turn = { view: 0, frame: 0 };
  const answered = { view: 0, frame: 0 };
  let viewAskedAt = 0, viewWaiting = false, poll = null, lastEdit = { name: null, at: 0 };

  rtscope.prefix = () => JSON.parse(document.getElementById("_dash-config").textContent).requests_pathname_prefix;
  rtscope.page = () => location.pathname.slice(rtscope.prefix().length).replace(/\/$/, "");

  function ask(what) {
    const request = { page: rtscope.page(), query: rtscope.query(), turn: ++turn[what] };
    if (what === "frame") {
      Object.assign(request, { uploads: rtscope.uploads(), toggled: rtscope.toggledFolds() });
      document.body.dataset.drawing = "true";
    } else [viewAskedAt, viewWaiting] = [performance.now(), false];
    window.dash_clientside.set_props(`${what}-request`, { data: request });
  }

  rtscope.redrawControls = () => ask("frame");

  function refresh({ redraw = true, dragging = false } = {}) {
    clearTimeout(poll);
    rtscope.openExampleIfBare();
    rtscope.showPresentation();
    document.body.dataset.busy = "true";
    const behind = answered.view < turn.view && performance.now() - viewAskedAt < LONGEST_WAIT_MS;
    if (dragging && behind) viewWaiting = true;
    else ask("view");
    // Controls that are still on their way were drawn from an older URL, and would undo this change.
    if (redraw || answered.frame < turn.frame) ask("frame");
    for (const link of document.querySelectorAll(".side a[data-page]")) {
      link.href = rtscope.address({}, link.dataset.page);
      link.ariaCurrent = link.dataset.page === rtscope.page() ? "page" : null;
    }
    document.getElementById("help-link").search = `?page=${encodeURIComponent(rtscope.page())}`;
  }

  // `change` maps parameters to their text, or to null to remove them. "read.*" stands for all that begin so.
  rtscope.address = (change, page) => {
    const parameters = new URLSearchParams(rtscope.query());
    parameters.delete("paused");
    const entries = Object.entries(rtscope.withOpening(change ?? {}));
    for (const [name] of entries.filter(([, value]) => value === null)) {
      const doomed = (key) => (name.endsWith("*") ? key.startsWith(name.slice(0, -1)) : key === name);
      [...parameters.keys()].filter(doomed).forEach((key) => parameters.delete(key));
    }
    for (const [name, value] of entries) if (value !== null) parameters.set(name, value);
    if (!parameters.size) parameters.set("data", rtscope.unnamedData());
    const query = parameters.toString().replace(/%(3A|2C|40|2F)/g, decodeURIComponent);
    return rtscope.prefix() + (page ?? rtscope.page()) + rtscope.queryPart(query);
  };

  rtscope.go = (change, page, how = {}) => {
    const before = new URLSearchParams(rtscope.query());
    const address = rtscope.address(change, page), leaving = (page ?? rtscope.page()) !== rtscope.page();
    if (address.length > LONGEST_ADDRESS) return rtscope.alert("The address cannot hold more. Remove some marks first.");
    // One drag is one step back.
    const continuing = how.dragging && lastEdit.name === how.name && performance.now() - lastEdit.at < 1000;
    lastEdit = { name: how.name, at: performance.now() };
    const same = address === location.pathname + location.search + location.hash;
    history[continuing || same ? "replaceState" : "pushState"](null, "", address);
    if (leaving || change?.data) rtscope.foldInputs();
    if (leaving) document.getElementById("controls").scrollTop = 0;
    if (leaving || "question" in (change ?? {})) window.scrollTo(0, 0);
    rtscope.alert(null);
    // What only changes the view is shown at once, and painted before the server's answer replaces it.
    if (!leaving && rtscope.changeView(change, before)) {
      document.body.dataset.busy = "true";
      requestAnimationFrame(() => setTimeout(() => refresh(how)));
    } else refresh(how);
  };

  function asText(value, binding) {
    if (value === null || value === undefined || value === "") return "";
    if (!binding.dayOne) return String(value);
    const day = Math.min(Math.max(Number(value), -9999), 99999);
    return new Date(Date.parse(binding.dayOne) + (day - 1) * 86400000).toISOString().slice(0, 10);
  }

  function edited(name, text) {
    const binding = bindings[name];
    if (text === binding.text) return;
    binding.text = text;
    const readout = document.querySelector(`[data-value-of="${CSS.escape(name)}"]`);
    // React owns this text node, so it is changed in place.
    if (readout?.firstChild) readout.firstChild.nodeValue = text;
    const change = Object.fromEntries((binding.clears ?? []).map((each) => [each, null]));
    change[binding.parameter ?? name] = text === binding.unchanged ? null : (binding.template ?? "{}").replace("{}", () => text);
    rtscope.go(change, null, { redraw: Boolean(binding.redraw), dragging: Boolean(readout), name });
  }

  function showErrors() {
    rtscope.countChanged(bindings);
    for (const place of document.querySelectorAll("[data-error-of]")) {
      const text = errors[place.dataset.errorOf] ?? "";
      if (place.textContent === text) continue;
      place.textContent = text;
      place.parentElement.dataset.invalid = String(Boolean(text));
    }
    if (document.body.dataset.drawing === "true") return;
    // Each is brought into sight once, so that the user can fold it away again.
    for (const name of Object.keys(errors).filter((each) => each in bindings && !revealed.has(each))) rtscope.reveal(name);
    revealed = new Set(Object.keys(errors).filter((each) => each in bindings));
  }

  rtscope.unanswered = () => {
    Object.assign(answered, turn);
    document.body.dataset.busy = "false";
  };

  window.dashMantineFunctions = {
    isoDate(text) {
      const day = /^\d{4}-\d\d-\d\d$/.test(text.trim()) && new Date(text.trim());
      return day && !isNaN(day) && day.toISOString().startsWith(text.trim()) ? text.trim() : null;
    },
  };

  // A switch is followed as it is clicked. Dash would hold a second click back while the first one's controls are on their way.
  document.addEventListener("click", ({ target }) => {
    const name = target.role === "switch" && JSON.parse(target.id).switch;
    if (name && name in bindings) edited(name, target.checked ? "on" : "off");
  }, true);

  window.addEventListener("popstate", () => refresh());

  (window.dash_clientside ??= {}).rtscope = Object.assign(window.dash_clientside.rtscope ?? {}, {
    start() {
      setTimeout(refresh);
      // Plotly takes as long to start as the server takes to answer, so the two run side by side.
      const src = document.getElementById("plotly-script").href;
      setTimeout(() => document.head.append(Object.assign(document.createElement("script"), { src })), ASKED_WITHIN_MS);
    },

    controlsChanged(drawn) {
      const { triggered, inputs_list: [, fields] } = window.dash_clientside.callback_context;
      if (drawn && drawn.turn !== answered.frame && drawn.turn >= answered.frame) {
        [bindings, answered.frame] = [structuredClone(drawn.fields), drawn.turn];
        document.title = `${drawn.title} · rtscope`;
        requestAnimationFrame(() => {
          for (const readout of document.querySelectorAll("[data-value-of]")) {
            if (readout.firstChild) readout.firstChild.nodeValue = bindings[readout.dataset.valueOf]?.text ?? "";
          }
          document.body.dataset.drawing = String(answered.frame < turn.frame);
          rtscope.controlsArrived(drawn.folds);
          showErrors();
        });
        return;
      }
      const touched = triggered.map((each) => each.prop_id);
      for (const { id, value } of fields) {
        const name = id.field;
        if (name in bindings && touched.some((each) => each.includes(JSON.stringify(name)))) {
          const text = asText(value, bindings[name]);
          setTimeout(() => name in bindings && edited(name, text));
        }
      }
    },

    resultsArrived(outcome) {
      answered.view = outcome.turn;
      if (outcome.turn < turn.view) return;
      errors = outcome.errors;
      requestAnimationFrame(showErrors);
      if (viewWaiting) setTimeout(() => ask("view"));
      else if (outcome.pending) poll = setTimeout(() => ask("view"), POLL_MS);
      document.body.dataset.busy = viewWaiting ? "true" : outcome.pending ? "working" : "false";
    },
  });
})();
