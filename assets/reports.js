// A report downloads as soon as it is ready, and the keys step through a presentation.
(() => {
  const ordered = { waiting: false, known: new Set(), jobs: new Set() };
  const reports = () => [...document.querySelectorAll("[data-report]")];

  // Only what was ordered in this tab: a reload or a second tab downloads nothing.
  new MutationObserver(() => {
    for (const line of reports()) {
      const { report, state } = line.dataset;
      if (ordered.waiting && !ordered.known.has(report)) ordered.jobs.add(report);
      ordered.known.add(report);
      if (state === "done" && ordered.jobs.delete(report)) line.querySelector("a").click();
    }
  }).observe(document.body, { childList: true, subtree: true, attributeFilter: ["data-state"] });

  // An audience cannot scroll, so a long table or list shrinks until it fits, or would become unreadable.
  function fitPanels() {
    for (const panel of document.querySelectorAll(".presentation .panels section > div:not(.chart)")) {
      for (let percent = 100; percent >= 70; percent -= 5) {
        panel.style.fontSize = `${percent}%`;
        if (panel.scrollHeight <= panel.clientHeight + 1) break;
      }
    }
  }
  new MutationObserver(fitPanels).observe(document.body, { childList: true, subtree: true, characterData: true });
  window.addEventListener("resize", fitPanels);

  function fullScreen(on) {
    if (on) document.documentElement.requestFullscreen?.().catch(() => {});
    else if (document.fullscreenElement) document.exitFullscreen();
  }

  document.addEventListener("click", ({ target }) => {
    if (target.closest(".offer button")) ordered.waiting = true;
    if (target.closest(".presentation .leave")) fullScreen(false);
    const wish = target.closest("[data-full-screen]")?.dataset.fullScreen;
    if (wish) fullScreen(wish === "enter" || !document.fullscreenElement);
  });

  document.addEventListener("keydown", (event) => {
    const controls = document.querySelector(".presentation [data-views]");
    if (!controls || event.ctrlKey || event.metaKey || event.altKey) return;
    // The URL says where we are, so that quick presses count while a view is still on its way.
    const query = new URLSearchParams(location.search);
    const last = Number(controls.dataset.views);
    const here = Math.min(Number(query.get("view")) || 1, last);
    const steps = { ArrowRight: here + 1, PageDown: here + 1, ArrowLeft: here - 1, PageUp: here - 1, Home: 1, End: last };
    const key = event.key.length === 1 ? event.key.toLowerCase() : event.key;
    if (key in steps) {
      event.preventDefault();
      if (steps[key] < 1 || steps[key] > last) return;
      query.set("view", steps[key]);
      dash_clientside.cockpit.navigate(`${location.pathname}?${query}`);
    } else if (key === "ArrowDown" || key === "ArrowUp") {
      const panels = document.querySelectorAll(".presentation .panels section > div");
      for (const panel of panels) panel.scrollBy({ top: key === "ArrowDown" ? 120 : -120 });
    } else if (key === "h") controls.querySelector('[data-filter="names"][aria-pressed="false"]').click();
    else if (key === "f") fullScreen(!document.fullscreenElement);
    else if (key === "Escape") controls.querySelector(".leave").click();
  });
})();
