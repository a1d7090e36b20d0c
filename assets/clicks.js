// No button acts twice: neither on a double click, nor when pressed again before the server has answered.
// A button with a question acts only if the user agrees.
(() => {
  const POLL_MILLISECONDS = 40;
  const CALM_POLLS = 3; // an answer may start the next request, such as building the page again
  const busy = new Set(); // by id, since an answer may put a new button in the old one's place

  function holdUntilAnswered(button) {
    const { id } = button;
    let calm = 0;
    busy.add(id);
    button.setAttribute("aria-disabled", "true");
    const poll = setInterval(() => {
      calm = window.store.getState().isLoading ? 0 : calm + 1;
      if (calm < CALM_POLLS) return;
      clearInterval(poll);
      busy.delete(id);
      button.removeAttribute("aria-disabled");
    }, POLL_MILLISECONDS);
  }

  function guard(event) {
    const control = event.target.closest("button, a");
    // A filter names the state that it wants, and a drop-down only opens and closes.
    if (!control || control.matches("[data-filter], .dash-dropdown")) return;
    // The second click may land on whatever the first has put there, so it is dropped wherever it lands.
    const isRepeated = event.detail > 1 || busy.has(control.id);
    if (isRepeated || (control.dataset.ask && !confirm(control.dataset.ask))) {
      event.preventDefault();
      event.stopImmediatePropagation();
    } else if (control.matches("button[id]")) holdUntilAnswered(control);
  }

  window.addEventListener("click", guard, { capture: true });
})();
