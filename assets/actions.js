// Buttons, uploads and downloads. Files go straight to the server; callbacks only ever see their ids.
(() => {
  const rtscope = (window.rtscope ??= {});
  const UPLOADS_KEY = "rtscope-uploads";
  const MAX_MEGABYTES = 100;
  const SETTLE_MS = 120;
  const POLL_MS = 400;
  const NO_ANSWER = "The server does not answer, or your sign-in has ended. Your settings are in the address bar: reload to try again.";

  // A server refuses a request line of over 4,094 bytes, so a longer query stands after "#", which is never sent.
  const LONGEST_QUERY = 3500;
  rtscope.query = () => {
    const query = location.hash.startsWith("#?") ? location.hash.slice(1) : location.search;
    const parameters = new URLSearchParams(query), marks = parameters.getAll("mark");
    // Marks add up when they are repeated.
    if (marks.length > 1) parameters.set("mark", marks.join(";"));
    return marks.length > 1 ? `?${parameters}` : query;
  };
  rtscope.queryPart = (query) => (query.length > LONGEST_QUERY ? `#?${query}` : query && `?${query}`);

  rtscope.uploads = () => {
    try {
      return JSON.parse(localStorage.getItem(UPLOADS_KEY)) ?? [];
    } catch {
      return [];
    }
  };

  rtscope.alert = (text, tone = "error") => {
    document.getElementById("alert").className = `message ${tone}`;
    document.getElementById("alert-text").textContent = text ?? "";
    document.body.dataset.alert = String(Boolean(text));
    if (text) document.getElementById("alert").scrollIntoView({ block: "nearest" });
  };

  // Long work goes on only for as long as it is asked about. Dismissing the notice therefore cancels it.
  async function whenFinished(ask) {
    const notice = "The download is being prepared. Dismiss this or change the page to cancel it.";
    rtscope.alert(notice, "info");
    while (document.getElementById("alert-text").textContent === notice) {
      await new Promise((done) => setTimeout(done, POLL_MS));
      const reply = await ask();
      if (reply.status !== 202) return rtscope.alert(null), reply;
    }
  }

  async function call(path, options, use) {
    document.body.dataset.sending = "true";
    try {
      const parameters = new URLSearchParams(rtscope.query());
      parameters.set("page", rtscope.page());
      const query = parameters.toString(), headers = { ...options.headers, "X-Requested-With": "rtscope" };
      const fits = query.length <= LONGEST_QUERY;
      for (let part = 0; !fits && part * LONGEST_QUERY < query.length; part++) {
        headers[`X-Query-${part}`] = query.slice(part * LONGEST_QUERY, (part + 1) * LONGEST_QUERY);
      }
      const ask = () => fetch(rtscope.prefix() + path + (fits ? `?${query}` : ""), { ...options, headers });
      let reply = await ask();
      if (reply.status === 202) reply = await whenFinished(ask);
      if (!reply) return;
      if (reply.ok) return await use(reply);
      rtscope.alert((await reply.json().catch(() => ({}))).error ?? `The server refused this (${reply.status}).`);
    } catch {
      rtscope.alert(NO_ANSWER);
    } finally {
      document.body.dataset.sending = "false";
    }
  }

  // `earlier` is the change of an upload whose reading this post sets.
  function post(path, body, name = "", earlier = {}) {
    const headers = { "X-File-Name": encodeURIComponent(name) };
    if (!(body instanceof FormData)) headers["Content-Type"] = "application/octet-stream";
    return call(`send/${path}`, { method: "POST", body, headers }, async (reply) => {
      const { set, page, header, notice, stored = [], removed = [] } = await reply.json();
      const kept = rtscope.uploads().filter(([reference]) => !removed.includes(reference.split(".")[0]));
      try {
        localStorage.setItem(UPLOADS_KEY, JSON.stringify([...stored, ...kept].slice(0, 200)));
      } catch {
        // Without storage the upload is not listed, but the address still holds it.
      }
      const reading = header && rtscope.rememberedReading(header);
      if (reading && (await post(`reading/${set.data}`, reading, "", set))) return;
      rtscope.go({ ...earlier, ...set }, page);
      if (notice) rtscope.alert(notice, "info");
      return true;
    });
  }

  // Only counts can come as several files, which the server reads together.
  const takesSeveral = (kind) => kind === "counts" || kind === "update";

  function upload(kind, chosen) {
    const files = [...chosen].slice(0, takesSeveral(kind) ? undefined : 1);
    const size = files.reduce((sum, file) => sum + file.size, 0);
    if (size > MAX_MEGABYTES * 2 ** 20) {
      const subject = files.length > 1 ? `The ${files.length} files hold` : `${files[0].name} holds`;
      rtscope.alert(`${subject} ${Math.ceil(size / 2 ** 20)} MB, and the limit is ${MAX_MEGABYTES} MB. Remove the columns or regions that you do not need.`);
    } else if (files.length > 1) {
      const form = new FormData();
      for (const file of files) form.append("file", file);
      post(kind, form);
    } else if (files.length) post(kind, files[0], files[0].name);
  }

  function choose(kind) {
    const id = `file-${kind}`;
    const input = document.getElementById(id) ?? document.body.appendChild(Object.assign(document.createElement("input"), { id, type: "file", hidden: true }));
    input.multiple = takesSeveral(kind);
    input.click();
  }

  rtscope.save = (address, name) => Object.assign(document.createElement("a"), { href: address, download: name }).click();

  function download(path) {
    return call(`download/${path}`, {}, async (reply) => {
      const address = URL.createObjectURL(await reply.blob());
      rtscope.save(address, reply.headers.get("Content-Disposition").split("filename=")[1]);
      if (reply.headers.has("X-Notice")) rtscope.alert(decodeURIComponent(reply.headers.get("X-Notice")), "info");
      setTimeout(() => URL.revokeObjectURL(address), 60000);
    });
  }

  function act({ set, page, post: posted, download: downloaded, focus }) {
    if (focus) rtscope.reveal(focus, (box) => (box.focus(), box.click()));
    else if (posted) post(posted);
    else if (downloaded) download(downloaded);
    else rtscope.go(set, page);
  }

  function remove(which) {
    const references = which === "all" ? rtscope.uploads().map(([reference]) => reference) : [which];
    if (!references.length) rtscope.alert("This browser has no uploads to clear.");
    else if (which !== "all" || confirm(`Delete your ${references.length} uploaded file(s) from the server? Links to them will stop working.`)) {
      post("remove", references.join(" "));
    }
  }

  function switchTheme() {
    const scheme = document.documentElement.dataset.mantineColorScheme === "dark" ? "light" : "dark";
    localStorage.setItem("mantine-color-scheme-value", scheme);
    window.dash_clientside.set_props("theme", { forceColorScheme: scheme });
  }

  const CLICKS = {
    "[data-action]": (element) => act(JSON.parse(element.dataset.action)),
    "a[href*='/download/csv/']": (element) => download(element.pathname.slice(`${rtscope.prefix()}download/`.length)),
    "a[data-page]": (element) => rtscope.go({}, element.dataset.page),
    "a[href^='#']": (element) => {
      const target = document.querySelector(element.getAttribute("href"));
      target.focus({ preventScroll: true });
      target.scrollIntoView();
    },
    "[data-upload]": (element) => choose(element.dataset.upload),
    "[data-remove]": (element) => remove(element.dataset.remove),
    "[data-image]": (element) => rtscope.saveChart(element.dataset),
    "[data-copy]": (element) => {
      getSelection().selectAllChildren(element.previousElementSibling);
      navigator.clipboard?.writeText(element.dataset.copy).catch(() => {});
    },
    "#read-pasted": () => post("counts", document.getElementById("pasted").value, "Pasted text"),
    "#alert-close": () => rtscope.alert(null),
    "#theme-toggle": switchTheme,
  };

  let typedAt = 0;
  document.addEventListener("focusout", ({ target }) => target.matches?.(".field .mantine-Input-input") && (typedAt = performance.now()));

  document.addEventListener("click", (event) => {
    if (event.ctrlKey || event.metaKey || event.shiftKey) return;
    for (const [selector, handle] of Object.entries(CLICKS)) {
      const element = event.target.closest(selector);
      if (element) {
        event.preventDefault();
        // What was just typed reaches the address a moment after its box loses the focus.
        if (performance.now() - typedAt > SETTLE_MS || element.dataset.upload) return handle(element);
        document.body.dataset.sending = "true";
        return setTimeout(() => ((document.body.dataset.sending = "false"), handle(element)), SETTLE_MS);
      }
    }
  });

  document.addEventListener("change", ({ target }) => {
    if (target.type !== "file") return;
    upload(target.id.replace("file-", ""), target.files);
    target.value = "";
  });

  for (const type of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(type, (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.dataset.dropping = String(type === "dragover");
      const usual = rtscope.page() === "serial-interval" ? "interval" : "counts";
      if (type === "drop") upload(event.target.closest("[data-upload]")?.dataset.upload ?? usual, event.dataTransfer.files);
    });
  }

  // Dash only logs a failed callback, which would leave the page looking busy for ever.
  const plainFetch = window.fetch;
  window.fetch = (address, options) => {
    const reply = plainFetch(address, options);
    if (String(address).includes("_dash-update-component")) {
      const failed = () => (rtscope.unanswered(), rtscope.alert(NO_ANSWER));
      reply.then((each) => each.ok || failed(), (error) => error.name === "AbortError" || failed());
    }
    return reply;
  };
})();
