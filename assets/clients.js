// Links from charts to a client's page, and the keys of the header's search box.
(() => {
  const go = (address) => address && dash_clientside.cockpit.navigate(address);

  // A bar or a point that stands for a client has its address as custom data.
  document.addEventListener("chart-drawn", ({ target: plot }) => {
    plot.on("plotly_click", ({ points }) => go(points[0].customdata));
    plot.on("plotly_hover", ({ points }) => plot.classList.toggle("on-link", Boolean(points[0].customdata)));
    plot.on("plotly_unhover", () => plot.classList.remove("on-link"));
  });

  document.addEventListener("click", (event) => {
    const name = event.target.closest(".chart svg a");
    if (!name || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    go(name.href.baseVal);
  });

  document.addEventListener("keydown", (event) => {
    if (event.key === "Escape") {
      const menu = event.target.closest("details.settings[open]");
      if (menu) menu.open = false;
      if (event.target.closest(".finder")) event.target.blur();
    }
    // The box hands its text on only after a pause, which a quick Enter does not wait for.
    if (event.key === "Enter" && event.target.matches(".finder input")) {
      dash_clientside.set_props("finder-entered", { data: { text: event.target.value, at: Date.now() } });
    }
    const step = { ArrowDown: 1, ArrowUp: -1 }[event.key];
    const stops = [...(event.target.closest(".finder")?.querySelectorAll("input, a") ?? [])];
    if (!step || !stops.length) return;
    event.preventDefault();
    stops[stops.indexOf(event.target) + step]?.focus();
  });
})();
