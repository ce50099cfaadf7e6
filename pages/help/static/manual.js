// The manual takes the app's theme, and leads back to the analysis that the reader came from.
(() => {
  const chosen = localStorage.getItem("mantine-color-scheme-value");
  const preferred = matchMedia("(prefers-color-scheme: dark)").matches ? "dark" : "light";
  document.documentElement.dataset.mantineColorScheme = ["light", "dark"].includes(chosen) ? chosen : preferred;

  // `assets/help.js` left the address. From here on it belongs to this tab alone.
  const KEY = "rtscope-before-help";
  if (localStorage.getItem(KEY)) sessionStorage.setItem(KEY, localStorage.getItem(KEY));
  localStorage.removeItem(KEY);

  document.addEventListener("DOMContentLoaded", () => {
    const back = document.getElementById("back"), before = sessionStorage.getItem(KEY);
    if (before?.startsWith(back.href)) back.href = before;

    const contents = document.getElementById("contents"), wide = matchMedia("(min-width: 900px)");
    const fold = () => (contents.open = wide.matches);
    wide.addEventListener("change", fold);
    fold();
    const current = contents.querySelector("[aria-current]");
    if (current) contents.parentElement.scrollTop = current.offsetTop - innerHeight / 2;
  });
})();
