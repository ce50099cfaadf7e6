// The cells of the table of regions. React escapes every name.
(() => {
  const element = (...parts) => React.createElement(...parts);

  window.dashAgGridComponentFunctions = {
    RegionLink: ({ data }) =>
      element("a", { href: rtscope.address(data.change, ""), onClick: (event) => event.preventDefault(), tabIndex: -1 }, data.region.replaceAll("_", " ")),

    Trend: ({ data }) => element("span", { className: `trend ${{ 1: "rising", "-1": "falling", 0: "unsure" }[data.direction]}` }, data.trend),

    Sparkline({ value }) {
      const top = Math.max(...value, 1);
      const points = value.map((cases, week) => `${2 + (week * 80) / Math.max(value.length - 1, 1)},${22 - (20 * cases) / top}`);
      const label = `Weekly cases: ${value.join(", ")}`;
      return element("svg", { width: 84, height: 24, className: "spark", role: "img", "aria-label": label }, element("polyline", { points: points.join(" ") }));
    },
  };

  const grid = () => window.dash_ag_grid.getApi("region-grid");
  const open = (rowId) => rtscope.go(grid().getRowNode(rowId).data.change, "");

  (window.dash_clientside ??= {}).rtscope = Object.assign(window.dash_clientside.rtscope ?? {}, {
    searchRegions(text) {
      if (text !== undefined && text !== null) grid()?.setGridOption("quickFilterText", text);
    },
    openRegion(cell) {
      if (cell) setTimeout(() => open(cell.rowId));
    },
  });

  document.addEventListener("keydown", ({ key, target: cell }) => {
    const row = key === "Enter" && cell.closest?.("#region-grid .ag-row");
    if (row) open(row.getAttribute("row-id"));
  });
})();
