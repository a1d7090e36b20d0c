// Filters in the URL, display settings in cookies, and the focus kept while a page is built again.
(() => {
  const cookie = (name) => document.cookie.match(`(?:^|; )${name}=([^;]*)`)?.[1];
  const root = document.documentElement;
  root.dataset.bsTheme = cookie("theme") === "dark" ? "dark" : "light";

  const PAUSE_MILLISECONDS = 200;
  let callsOfPause = 0;
  let focusAgain = null;
  let shownPath = location.pathname;
  let shownAddress = null;
  const here = () => location.pathname + location.search;
  const rebuild = () => dash_clientside.set_props("refresh", { data: Math.random() });

  function navigate(address) {
    if (address !== here()) history.pushState({}, "", address);
    window.dispatchEvent(new CustomEvent("_dashprivate_pushstate"));
    // A form may have changed the URL since, so Dash would see nothing new.
    if (here() === shownAddress) rebuild();
  }

  function withQuery(changes) {
    const query = new URLSearchParams(location.search);
    for (const [name, value] of Object.entries(changes)) {
      if (value === null || value === undefined || value === "") query.delete(name);
      else query.set(name, value);
    }
    return location.pathname + (query.size ? `?${query}` : "");
  }

  // Keeps a form in the URL without building the page again. Each field's id has its name under `field`.
  function rememberForm() {
    const fields = dash_clientside.callback_context.inputs_list.flat();
    const values = Object.fromEntries(fields.map(({ id, value }) => [id.field, value]));
    history.replaceState({}, "", withQuery(values));
  }

  function setFilter(control, value) {
    const { filter, clears } = control.dataset;
    const changes = Object.fromEntries(clears.split(" ").filter(Boolean).map((name) => [name, ""]));
    const isButton = control.tagName === "BUTTON";
    focusAgain = `[data-filter="${filter}"]` + (isButton ? `[data-value="${CSS.escape(value)}"]` : "");
    navigate(withQuery({ ...changes, [filter]: value }));
  }

  // A page that resumes is opened with the settings and files that it last had in this tab.
  function rememberAddress(main) {
    const link = document.querySelector(".side-bar a.active[data-resume]");
    if (!link || main.querySelector(":scope > .notice.error")) return;
    const query = new URLSearchParams(location.search);
    for (const name of link.dataset.context.split(" ")) query.delete(name);
    sessionStorage.setItem(`address ${link.dataset.resume}`, query);
  }

  function addressOf(link) {
    const address = link.getAttribute("href");
    const remembered = link.dataset.resume && sessionStorage.getItem(`address ${link.dataset.resume}`);
    return remembered ? address + (address.includes("?") ? "&" : "?") + remembered : address;
  }

  document.addEventListener("change", ({ target }) => {
    if (target.matches("select[data-filter]")) setFilter(target, target.value);
  });

  document.addEventListener("click", (event) => {
    // A drop-down's list is drawn outside the panel that it belongs to.
    if (event.target.isConnected && !event.target.closest(".dash-dropdown-content")) {
      for (const menu of document.querySelectorAll("details.settings[open]")) {
        if (!menu.contains(event.target)) menu.open = false;
      }
    }
    const control = event.target.closest("button, a.in-app");
    if (!control) return;
    const { filter, value, close, print } = control.dataset;
    if (control.tagName === "A") {
      if (event.ctrlKey || event.metaKey || event.shiftKey) return;
      event.preventDefault();
      navigate(addressOf(control));
    } else if (filter) setFilter(control, value);
    else if (close) dash_clientside.set_props(close, { children: null });
    else if (print) window.print();
    else if (control.dataset.cookie) {
      document.cookie = `${control.dataset.cookie}=${value}; path=/; max-age=31536000; samesite=lax`;
      location.reload();
    }
  });

  function settle() {
    const main = document.querySelector("main");
    if (!main) return;
    root.lang = main.lang;
    if (main.dataset.address) history.replaceState({}, "", main.dataset.address);
    rememberAddress(main);
    document.title = `${document.querySelector("h1")?.textContent ?? ""} · Credit Cockpit`;
    for (const select of document.querySelectorAll("select[data-chosen]")) select.value = select.dataset.chosen;
    document.querySelector(".side-bar a.active")?.setAttribute("aria-current", "page");
    if (location.pathname !== shownPath) window.scrollTo(0, 0);
    else if (focusAgain) document.querySelector(focusAgain)?.focus({ preventScroll: true });
    if (!focusAgain) main.querySelector("[data-reveal]")?.scrollIntoView({ block: "start" });
    [shownPath, shownAddress, focusAgain] = [location.pathname, here(), null];
  }

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.cockpit = {
    ...window.dash_clientside.cockpit,
    navigate,
    pageShown: () => {
      dash_clientside.cockpit.watchDrafts();
      setTimeout(settle, 30);
    },
    applyFilter: (clicks) => {
      if (!clicks) return;
      const conditions = dash_clientside.callback_context.states_list.flat().filter(({ value }) => value?.length);
      const where = conditions.map(({ id, value }) => [id.column, ...value].join(".")).join("~");
      document.querySelector("details.where").open = false;
      focusAgain = "#where-open";
      navigate(withQuery({ where }));
    },
    cleared: () => "",
    // Answers only if it has not been called again meanwhile. A second callback on a whole form would slow each keystroke.
    rememberFormAndPause: () => {
      rememberForm();
      const call = ++callsOfPause;
      const answer = () => (call === callsOfPause ? call : dash_clientside.no_update);
      return new Promise((done) => setTimeout(() => done(answer()), PAUSE_MILLISECONDS));
    },
    goTo: ([address, back]) => {
      if (back) history.replaceState({}, "", back);
      navigate(address);
    },
    rememberForm,
    // Each field has [as typed, neutral]. What has been typed over since is left alone.
    writeNeutral: (fields) => {
      const query = new URLSearchParams(location.search);
      const unchanged = Object.entries(fields).filter(([name, [typed]]) => query.get(name) === typed);
      history.replaceState({}, "", withQuery(Object.fromEntries(unchanged.map(([name, pair]) => [name, pair[1]]))));
    },
  };

  const icons = { green: "check-circle-fill", amber: "exclamation-triangle-fill", red: "x-octagon-fill" };
  window.dashAgGridComponentFunctions = {
    ...window.dashAgGridComponentFunctions,
    Decorated: ({ value, data, colDef }) => {
      const [address, light] = ["link", "status"].map((part) => data?.[`${colDef.field}-${part}`]);
      if (address) return React.createElement("a", { href: address, className: "in-app" }, value);
      if (!light) return value ?? "";
      const icon = React.createElement("i", { className: `bi bi-${icons[light]}`, "aria-hidden": true });
      return React.createElement("span", { className: `status ${light}` }, icon, value);
    },
  };
})();
