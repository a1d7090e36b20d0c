// Streams a chosen or dropped file to the server. See cockpit/web/components/upload.py.
(() => {
  function send(box, file) {
    const [button, bar, refusal] = ["button", "progress", ".upload-refusal"].map((part) => box.querySelector(part));
    if (!file || button.disabled) return;
    const isTooLarge = file.size > Number(box.dataset.most);
    refusal.textContent = isTooLarge ? box.dataset.tooLarge : "";
    if (isTooLarge) return;

    const request = new XMLHttpRequest();
    request.open("PUT", `/upload?name=${encodeURIComponent(file.name)}`);
    request.setRequestHeader("Content-Type", "application/octet-stream");
    request.upload.onprogress = ({ loaded, total }) => {
      // Without a value the bar keeps moving while the server stores the file.
      if (loaded < total) bar.value = loaded / total;
      else bar.removeAttribute("value");
    };
    request.onloadend = () => {
      [button.disabled, bar.hidden] = [false, true];
      const type = request.getResponseHeader("Content-Type") ?? "";
      if (request.status !== 200 || !type.includes("json")) {
        refusal.textContent = type.startsWith("text/plain") ? request.responseText : box.dataset.failed;
      } else if (box.isConnected) {
        dash_clientside.set_props(JSON.parse(box.dataset.upload), { data: JSON.parse(request.responseText) });
      }
    };
    [button.disabled, bar.hidden, bar.value] = [true, false, 0];
    request.send(file);
  }

  document.addEventListener("click", ({ target }) => {
    const box = target.closest(".upload button")?.closest(".upload");
    if (!box) return;
    const chooser = Object.assign(document.createElement("input"), { type: "file", accept: box.dataset.accept });
    chooser.onchange = () => send(box, chooser.files[0]);
    chooser.click();
  });

  for (const kind of ["dragover", "dragleave", "drop"]) {
    document.addEventListener(kind, (event) => {
      const box = event.target.closest?.(".upload");
      if (!box) return;
      event.preventDefault();
      box.classList.toggle("over", kind === "dragover");
      if (kind === "drop") send(box, event.dataTransfer.files[0]);
    });
  }
})();
