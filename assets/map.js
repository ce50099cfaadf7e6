// The map of regions. The server draws one picture for paper, and the page shows the land in it.
(() => {
  const rtscope = (window.rtscope ??= {});
  const CLOSEST = 40, STEP = 1.8, DRAG_PIXELS = 5;
  const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, -1], ArrowDown: [0, 1] };
  const HELP = "Map of regions. Arrow keys or a name's first letter move between places, Enter opens one, and plus and minus zoom.";

  // `view` is the centre and the zoom. It outlives a redrawing of the same frame, as does the focus.
  let host, picture, land, tip, frame, view, drag, focused;
  const resizing = new ResizeObserver(() => requestAnimationFrame(fit));

  const places = () => [...land.querySelectorAll(".place")];
  const centre = (place) => place.dataset.at.split(" ").map(Number);
  const placeOf = (event) => event.target.closest?.("#region-map .place");
  const unit = () => Math.max(frame[0] / land.clientWidth, frame[1] / land.clientHeight) / view.zoom;

  function draw() {
    const found = document.getElementById("region-map");
    if (!found || (found === host && found.dataset.picture === picture)) return;
    [host, picture] = [found, found.dataset.picture];
    const hadFocus = focused && [focused, document.body].includes(document.activeElement);
    land = document.importNode(new DOMParser().parseFromString(picture, "image/svg+xml").querySelector(".land"), true);
    const size = ["width", "height"].map((name) => Number(land.getAttribute(name)));
    if (String(size) !== String(frame)) [frame, view] = [size, { x: size[0] / 2, y: size[1] / 2, zoom: 1 }];
    land.setAttribute("role", "group");
    land.setAttribute("aria-label", HELP);
    for (const place of places()) {
      const title = place.querySelector("title");
      Object.assign(place, { role: "link", ariaLabel: title.textContent, tabIndex: -1 });
      title.remove();
    }
    tip = Object.assign(document.createElement("div"), { className: "map-tip", hidden: true, ariaHidden: "true" });
    host.style.setProperty("--shape", `${frame[0]} / ${frame[1]}`);
    host.replaceChildren(land, tip);
    const again = hadFocus && land.querySelector(`[data-number="${focused.dataset.number}"]`);
    const entry = again || land.querySelector(".place");
    if (entry) entry.tabIndex = 0;
    if (again) again.focus({ preventScroll: true });
    resizing.disconnect();
    for (const each of [host, host.closest("#results")]) resizing.observe(each);
    fit();
  }

  // What stands above the map may be drawn after it.
  function fit() {
    if (!land.isConnected) return;
    host.style.setProperty("--above", `${Math.round(host.getBoundingClientRect().top + scrollY)}px`);
    show();
  }

  function show() {
    const [width, height] = frame.map((each) => each / view.zoom);
    view.x = Math.min(Math.max(view.x, width / 2), frame[0] - width / 2);
    view.y = Math.min(Math.max(view.y, height / 2), frame[1] - height / 2);
    land.setAttribute("viewBox", `${view.x - width / 2} ${view.y - height / 2} ${width} ${height}`);
    host.dataset.zoomed = String(view.zoom > 1);
    if (!land.clientWidth || !land.clientHeight) return;
    // On a narrow screen marks shrink with the map, but not as much.
    land.style.setProperty("--mark", Math.min(unit(), land.querySelector("text") ? Math.sqrt(unit() * 1.5) : 1.4));
    land.style.setProperty("--unit", unit());
    for (const pattern of land.querySelectorAll("pattern")) pattern.setAttribute("patternTransform", `scale(${unit()})`);
    hideCrowdedNames();
  }

  // Names are placed for a laptop's screen. On a phone, those that matter less give way.
  function hideCrowdedNames() {
    const edge = land.getBoundingClientRect(), taken = [];
    for (const name of land.querySelectorAll("text")) {
      const box = name.getBoundingClientRect();
      const covers = (other) => box.left < other.right && other.left < box.right && box.top + 3 < other.bottom && other.top + 3 < box.bottom;
      const fits = box.left >= edge.left && box.right <= edge.right && !taken.some(covers);
      name.style.visibility = fits ? "" : "hidden";
      if (fits) taken.push(box);
    }
  }

  function zoom(factor, towards) {
    if (towards) [view.x, view.y] = towards;
    view.zoom = Math.min(Math.max(view.zoom * factor, 1), CLOSEST);
    tip.hidden = true;
    show();
  }

  function describe(place, x, y) {
    tip.hidden = !place;
    if (!place) return;
    tip.textContent = place.ariaLabel;
    // A presented page is enlarged, so the screen's pixels are not its own.
    const box = host.getBoundingClientRect(), scale = box.width / host.offsetWidth;
    const [left, top] = [(x - box.left) / scale, (y - box.top) / scale];
    tip.style.left = `${Math.max(Math.min(left + 12, host.offsetWidth - tip.offsetWidth), 0)}px`;
    tip.style.top = `${top + (top > host.offsetHeight / 2 ? -tip.offsetHeight - 12 : 16)}px`;
  }

  function describeInPlace(place) {
    const { x, y } = new DOMPoint(...centre(place)).matrixTransform(land.getScreenCTM());
    describe(place, x, y);
  }

  function open(place) {
    const { regions, change } = JSON.parse(host.dataset.opening);
    focused = null;
    rtscope.go({ ...change, region: regions[place.dataset.number] }, "");
  }

  function moveTo(place) {
    if (!place) return;
    if (view.zoom > 1) zoom(1, centre(place));
    place.focus({ preventScroll: true });
  }

  function neighbour(from, [right, down]) {
    const [x, y] = centre(from);
    let best, least = Infinity;
    for (const place of places()) {
      const [across, along] = [centre(place)[0] - x, centre(place)[1] - y];
      const ahead = across * right + along * down, aside = Math.abs(across * down - along * right);
      if (ahead > 0 && ahead + 2 * aside < least) [best, least] = [place, ahead + 2 * aside];
    }
    return best;
  }

  function nextByLetter(from, letter) {
    const named = places().filter((place) => place.ariaLabel.toLowerCase().startsWith(letter.toLowerCase()));
    named.sort((one, other) => one.ariaLabel.localeCompare(other.ariaLabel));
    return named[(named.indexOf(from) + 1) % named.length];
  }

  async function save(format) {
    let file = new Blob([picture], { type: "image/svg+xml" });
    const addressOf = (blob) => {
      const address = URL.createObjectURL(blob);
      setTimeout(() => URL.revokeObjectURL(address), 60000);
      return address;
    };
    try {
      if (format === "png") {
        const image = Object.assign(new Image(), { src: addressOf(file) });
        await image.decode();
        const canvas = Object.assign(document.createElement("canvas"), { width: 2 * image.width, height: 2 * image.height });
        canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
        file = await new Promise((resolve) => canvas.toBlob(resolve));
      }
      rtscope.save(addressOf(file), `rtscope-map.${format}`);
    } catch (error) {
      rtscope.alert(`The image could not be made: ${error.message} Its CSV still downloads.`);
    }
  }

  const TOOLS = { in: () => zoom(STEP), out: () => zoom(1 / STEP), png: () => save("png"), svg: () => save("svg") };

  document.addEventListener("click", (event) => {
    const tool = event.target.closest?.("[data-map]");
    if (tool) TOOLS[tool.dataset.map]();
    else if (placeOf(event) && !drag?.moved) open(placeOf(event));
  });

  document.addEventListener("keydown", (event) => {
    const place = placeOf(event), { key } = event;
    if (!place || event.ctrlKey || event.metaKey || event.altKey) return;
    if (key === "Enter" || key === " ") open(place);
    else if (key in ARROWS) moveTo(neighbour(place, ARROWS[key]));
    else if ("+=-".includes(key)) (zoom(key === "-" ? 1 / STEP : STEP, centre(place)), describeInPlace(place));
    else if (key === "Escape") tip.hidden = true;
    else if (key.length === 1) moveTo(nextByLetter(place, key));
    else return;
    event.preventDefault();
  });

  document.addEventListener("focusin", (event) => {
    focused = placeOf(event);
    if (!focused) return;
    land.querySelector("[tabindex='0']").tabIndex = -1;
    focused.tabIndex = 0;
    describeInPlace(focused);
  });
  document.addEventListener("focusout", (event) => placeOf(event) && (tip.hidden = true));

  document.addEventListener("pointerdown", ({ target, clientX, clientY }) => {
    drag = target.closest?.("#region-map") && view.zoom > 1 ? { from: [clientX, clientY], x: view.x, y: view.y, moved: false } : null;
  });

  document.addEventListener("pointermove", (event) => {
    if (!land?.isConnected) return;
    if (!drag || !event.buttons) return describe(placeOf(event), event.clientX, event.clientY);
    const [right, down] = [event.clientX - drag.from[0], event.clientY - drag.from[1]];
    drag.moved ||= Math.hypot(right, down) > DRAG_PIXELS;
    if (drag.moved) zoom(1, [drag.x - right * unit(), drag.y - down * unit()]);
  });

  new MutationObserver(draw).observe(document.documentElement, { subtree: true, childList: true, attributeFilter: ["data-picture"] });
})();
