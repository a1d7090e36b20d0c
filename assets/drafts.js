// Keeps an editor's unsaved edits in the tab's storage, and puts them back when the editor is shown again.
// cockpit/web/components/drafts.py is the other half. Forms are read from Dash's tree of components.
(() => {
  const PREFIX = "draft ";
  const ENTERED = ["value", "rowData", "data"]; // what counts as an edit
  const KEPT = [...ENTERED, "columnDefs", "options", "disabled"]; // with what callbacks set to suit it
  const FIELDS = ["Input", "Select", "Textarea", "Dropdown", "Checkbox", "Checklist", "RadioItems", "AgGrid"];
  const MESSAGES = ["restored", "outdated", "numbers", "unkept"];
  let editor = null; // on the page shown: its settings, and its fields as they were served or last saved
  let typing = null; // a text box may tell Dash its value only when it loses the focus

  const idOf = (node) => (node.props.id ? dash_component_api.stringifyId(node.props.id) : "");
  const copy = (value) => JSON.parse(JSON.stringify(value));
  const same = (one, other) => JSON.stringify(one ?? "") === JSON.stringify(other ?? "");

  function components(tree, listed = []) {
    if (Array.isArray(tree)) tree.forEach((child) => components(child, listed));
    else if (tree?.props) {
      listed.push(tree);
      components(tree.props.children ?? tree.props.content, listed);
    }
    return listed;
  }

  const byId = (nodes, id) => nodes.find((node) => node.props.id === id);

  // By id: the page's fields, and whatever holds a value in the part that is kept whole.
  function readFields(nodes, whole) {
    const part = new Set(whole ? components(byId(nodes, whole)) : []);
    const fields = {};
    for (const node of nodes) {
      const isField = FIELDS.includes(node.type) && node.props.rowModelType !== "infinite";
      if (!node.props.id || !(isField || (node.type === "Store" && part.has(node)))) continue;
      const props = Object.fromEntries(KEPT.filter((name) => name in node.props).map((name) => [name, node.props[name]]));
      if (typing?.id === idOf(node)) props.value = typing.value;
      fields[idOf(node)] = { props, inPart: part.has(node) };
    }
    return fields;
  }

  const differs = (one, other) => !one || !other || ENTERED.some((name) => !same(one.props[name], other.props[name]));
  const edited = (fields, before) => Object.keys({ ...before, ...fields }).filter((id) => differs(fields[id], before[id]));

  // An edit in words, for when it cannot be put back.
  function describe(nodes, id, field, before) {
    if (!field) return [];
    const node = nodes.find((each) => idOf(each) === id);
    const textIn = (outer, inner) => {
      const around = nodes.findLast((each) => each.type === outer && components(each).includes(node));
      return components(around).find((each) => each.type === inner)?.props.children ?? "";
    };
    const { value, options, rowData, columnDefs } = field.props;
    if (rowData) {
      const cells = (row) => columnDefs.map((column) => row[column.field]).filter(Boolean).join(" · ");
      const known = new Set(before?.props.rowData.map(cells));
      const title = textIn("Section", "H2");
      return rowData.map(cells).filter((row) => row && !known.has(row)).map((row) => `${title}: ${row}`);
    }
    if (node.type === "Store") return [];
    const chosen = options?.find((option) => option.value === value)?.label;
    return [`${node.props.label ?? textIn("Label", "Span")}: ${chosen ?? (value === true ? "✓" : value || "–")}`];
  }

  function keep(nodes) {
    const { key, whole, version, numbers, served } = editor;
    const fields = readFields(nodes, whole);
    const ids = edited(fields, served);
    if (!ids.length) {
      if (!editor.isOutdated) forget();
      return;
    }
    editor.isOutdated = false;
    // Rows are known by position, so one edit among them keeps them all.
    const keepsPart = ids.some((id) => (fields[id] ?? served[id]).inPart);
    const kept = Object.entries(fields).filter(([id, field]) => (field.inPart ? keepsPart : ids.includes(id)));
    const draft = {
      version,
      numbers,
      fields: Object.fromEntries(kept),
      part: keepsPart ? byId(nodes, whole).props.children : null,
      words: ids.flatMap((id) => describe(nodes, id, fields[id], served[id])),
    };
    try {
      sessionStorage.setItem(key, JSON.stringify(draft));
    } catch {
      say("unkept");
    }
  }

  function forget() {
    sessionStorage.removeItem(editor.key);
    say(null);
  }

  function say(message, words = []) {
    if (editor.message === message) return;
    editor.message = message;
    const speaking = editor;
    // Not at once: Dash may be in the middle of an update.
    setTimeout(() => {
      if (editor !== speaking) return;
      for (const name of MESSAGES) dash_clientside.set_props(`draft-${name}`, { hidden: name !== message });
      const items = words.map((children) => ({ namespace: "dash_html_components", type: "Li", props: { children } }));
      if (items.length) dash_clientside.set_props(`draft-${message}-edits`, { children: items });
    });
  }

  function restorePart(container, draft) {
    const idsInPart = (fields) => Object.keys(fields).filter((id) => fields[id].inPart);
    // The rows just served have the reader's language; the draft's are needed if some were added or removed.
    const hasSameRows = same(idsInPart(draft.fields), idsInPart(editor.served));
    const children = copy(hasSameRows ? container.props.children : draft.part);
    for (const node of components(children)) {
      const { options, ...props } = draft.fields[idOf(node)]?.props ?? {};
      const hasChosenOption = node.type === "Select" && node.props.options.some(({ value }) => value === props.value);
      Object.assign(node.props, props, options && !hasChosenOption ? { options } : {});
      // Dash would take a count of earlier clicks for a new click.
      for (const name of Object.keys(node.props)) if (/^(submit_)?n_/.test(name)) delete node.props[name];
      if (node.props.key) node.props.key += "-restored";
    }
    dash_clientside.set_props(editor.whole, { children });
  }

  function restore(nodes) {
    const draft = JSON.parse(sessionStorage.getItem(editor.key));
    if (!draft) return;
    if (draft.version !== editor.version || draft.numbers !== editor.numbers) {
      editor.isOutdated = true;
      return say(draft.version !== editor.version ? "outdated" : "numbers", draft.words);
    }
    if (draft.part) restorePart(byId(nodes, editor.whole), draft);
    for (const node of nodes) {
      const field = draft.fields[idOf(node)];
      if (!field || field.inPart) continue;
      const entered = Object.entries(field.props).filter(([name]) => ENTERED.includes(name));
      dash_clientside.set_props(node.props.id, Object.fromEntries(entered));
    }
    say("restored");
  }

  const shownNodes = () => components(dash_component_api.getLayout("frame"));

  // Restores once Dash has finished its update, and keeps nothing until then.
  function restoreSoon() {
    const paused = Object.assign(editor, { isPaused: true });
    setTimeout(() => {
      if (editor !== paused) return;
      restore(shownNodes());
      editor.isPaused = false;
      follow();
    });
  }

  function follow() {
    const nodes = shownNodes();
    const settings = byId(nodes, "draft")?.props.data;
    const saved = byId(nodes, "draft-saved")?.props.data;
    if (!settings) editor = null;
    else if (settings.build !== editor?.build) {
      typing = null;
      editor = { ...settings, message: null, key: PREFIX + settings.key, served: copy(readFields(nodes, settings.whole)) };
      restoreSoon();
    } else if (saved && saved.save !== editor.save) {
      Object.assign(editor, { save: saved.save, version: saved.version, isOutdated: false, isJustSaved: true });
      forget();
      follow();
    } else if (editor.isJustSaved) editor.served = copy(readFields(nodes, editor.whole));
    else if (!editor.isPaused) keep(nodes);
  }

  let isWatching = false;
  function watchDrafts() {
    if (isWatching) return;
    isWatching = true;
    let layout = null;
    const onChange = () => {
      if (layout === window.store.getState().layout) return;
      layout = window.store.getState().layout;
      follow();
    };
    window.store.subscribe(onChange);
    onChange();
  }

  // A save may fill the form anew. What changes before the user's next action is no edit.
  for (const action of ["pointerdown", "keydown", "input", "drop"]) {
    window.addEventListener(action, () => editor && (editor.isJustSaved = false), { capture: true });
  }

  document.addEventListener("input", ({ target }) => {
    if (!editor || !target.matches("input[id], textarea[id]")) return;
    typing = target;
    follow();
  });
  document.addEventListener("focusout", ({ target }) => {
    if (target === typing) typing = null;
  });

  // Only closing the tab loses a draft. The browser does not tell that from a reload, but a click shows a download.
  let quietUntil = 0;
  const leaveQuietly = () => (quietUntil = Date.now() + 1000);
  const hasDrafts = () => Object.keys(sessionStorage).some((key) => key.startsWith(PREFIX));
  window.addEventListener("beforeunload", (event) => {
    if (hasDrafts() && Date.now() > quietUntil) event.preventDefault();
  });

  function onClick({ target }) {
    if (target.closest("a[href], [data-cookie]")) leaveQuietly();
    const { cookie } = target.closest("[data-cookie]")?.dataset ?? {};
    // A language brings its own number format, in which the draft's numbers would be misread.
    if (cookie === "language" && editor && sessionStorage.getItem(editor.key)) {
      document.cookie = `numbers=${editor.numbers}; path=/; samesite=lax`;
    }
    const discard = target.closest("[data-discard-draft] :is(a, button)");
    if (!editor || !discard) return;
    editor.isPaused = true;
    forget();
    if (discard.tagName === "BUTTON") dash_clientside.set_props("refresh", { data: Math.random() });
  }
  document.addEventListener("click", onClick, { capture: true });

  window.dash_clientside = window.dash_clientside || {};
  window.dash_clientside.cockpit = { ...window.dash_clientside.cockpit, watchDrafts, leaveQuietly };
})();
