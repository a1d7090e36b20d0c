window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.cockpit = {
  ...window.dash_clientside.cockpit,
  // A user changes one control at a time; a newly built page brings them all at once.
  isUnchanged: () => dash_clientside.callback_context.triggered.length !== 1,
};
