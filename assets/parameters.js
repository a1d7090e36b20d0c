window.dash_clientside = window.dash_clientside || {};
window.dash_clientside.cockpit = {
  ...window.dash_clientside.cockpit,
  // Why a click did nothing holds only until the next edit.
  forgetRefusal: () => null,
};
