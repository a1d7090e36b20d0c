// Hidden names stay hidden in this tab until its user shows them: Back, a menu or a typed address does not.
// These listeners are added before Dash's, so Dash reads an address that has been mended.
(() => {
  const HIDDEN = "names-hidden";

  function keepHidden() {
    const address = new URL(location);
    if (address.searchParams.get("names") === "hidden") sessionStorage.setItem(HIDDEN, "yes");
    else if (sessionStorage.getItem(HIDDEN)) {
      address.searchParams.set("names", "hidden");
      history.replaceState(history.state, "", address);
      return true;
    }
    return false;
  }

  keepHidden();
  window.addEventListener("popstate", keepHidden);
  window.addEventListener("_dashprivate_pushstate", keepHidden);
  window.addEventListener("pageshow", ({ persisted }) => {
    if (!persisted || !keepHidden()) return;
    document.body.hidden = true; // the browser has brought back the page as it was, with names
    location.reload();
  });

  const showAgain = ({ target }) => {
    if (target.closest('[data-filter="names"][data-value=""]')) sessionStorage.removeItem(HIDDEN);
  };
  document.addEventListener("click", showAgain, { capture: true });
})();
