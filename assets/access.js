// Dash only logs a callback that fails, and the page would go on showing figures for the old input.
(() => {
  const send = window.fetch;
  let warned = false;

  function warn(text) {
    const element = (type, props) => ({ namespace: "dash_html_components", type, props });
    const icon = element("I", { className: "bi bi-x-octagon" });
    const notice = element("Div", { className: "notice error", children: [icon, element("Div", { children: text })] });
    const close = element("Button", {
      className: "close",
      children: element("I", { className: "bi bi-x-lg" }),
      "aria-label": document.querySelector("main")?.dataset.closeLabel ?? "Close",
      "data-close": "alert",
    });
    warned = text !== null;
    dash_clientside.set_props("alert", { children: warned ? [notice, close] : null });
  }

  const offline = () => document.querySelector("main")?.dataset.offline ?? "The server does not answer.";

  window.fetch = async (address, options) => {
    if (!String(address).includes("/_dash-update-component")) return send(address, options);
    const response = await send(address, options).catch((error) => {
      if (error.name !== "AbortError") warn(offline());
      throw error;
    });
    const explained = response.headers.get("Content-Type")?.startsWith("text/plain");
    if (response.status === 401) {
      dash_clientside.cockpit.leaveQuietly();
      location.reload(); // by way of the sign-in page
      return new Promise(() => {});
    }
    if (!response.ok) warn(explained ? await response.clone().text() : offline());
    else if (warned) warn(null);
    return response;
  };
})();
