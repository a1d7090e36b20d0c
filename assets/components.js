// Three components for Dash: markup that no callback touches, a chart, and the grid, loaded when one is shown.
// cockpit/web/static_parts.py and cockpit/web/scripts.py are the other half.
(() => {
  const { createElement, Fragment, useEffect, useRef, useState } = React;
  const loading = {};

  // The page names each script's address in a meta tag.
  function load(name) {
    return (loading[name] ??= new Promise((resolve, reject) => {
      const script = document.createElement("script");
      script.src = document.querySelector(`meta[name="${name}-script"]`).content;
      script.onload = resolve;
      script.onerror = () => {
        delete loading[name]; // the next page tries again
        reject(new Error(`${script.src} did not load`));
      };
      document.head.append(script);
    }));
  }

  // Plotly's tool bar holds a button that would send the bank's data to its cloud.
  const CONFIG = { displayModeBar: false, showSendToCloud: false };

  // A chart takes a few frames to draw, so those beyond the window let the others be shown first.
  function turnOf(plot) {
    if (plot.getBoundingClientRect().top < innerHeight) return null;
    return new Promise((done) => requestAnimationFrame(() => requestAnimationFrame(() => setTimeout(done))));
  }

  function Chart({ figure, height }) {
    const box = useRef();
    useEffect(() => {
      const plot = box.current;
      const sizeNow = () => `${plot.clientWidth} ${plot.clientHeight}`;
      let drawnSize = null;
      let isShown = true;
      const resizing = new ResizeObserver(() => {
        if (!plot.clientWidth || sizeNow() === drawnSize) return;
        drawnSize = sizeNow();
        Plotly.relayout(plot, { autosize: true });
      });
      Promise.all([load("plotly"), turnOf(plot)]).then(() => {
        if (!isShown) return;
        drawnSize = sizeNow();
        const { data, layout } = structuredClone(figure); // Plotly writes to what it is given
        Plotly.newPlot(plot, data, layout, CONFIG);
        plot.dispatchEvent(new Event("chart-drawn", { bubbles: true }));
        resizing.observe(plot);
      });
      return () => {
        isShown = false;
        resizing.disconnect();
        if (drawnSize) Plotly.purge(plot);
      };
    }, [figure]);
    return createElement("div", { ref: box, className: "js-plotly-plot", style: { height, overflow: "hidden" } });
  }

  function render(node) {
    if (Array.isArray(node)) return createElement(Fragment, null, ...node.map(render));
    if (!node?.type) return node;
    if (node.type === "Chart") return createElement(Chart, node.props);
    const { children, ...props } = node.props;
    if (props.href) props.href = dash_clientside.clean_url(props.href);
    return createElement(node.type.toLowerCase(), props, ...[children ?? []].flat().map(render));
  }

  const Content = React.memo(({ content }) => render(content));
  window.cockpit = { Chart, Static: ({ content }) => createElement(Content, { content }) };

  let Grid = null;
  function AgGrid(props) {
    const [, setLoaded] = useState(false);
    useEffect(() => {
      load("grid").then(() => {
        Grid ??= window.dash_ag_grid.AgGrid;
        // The script has put its own component here, and Dash would build each grid anew for that.
        window.dash_ag_grid = { ...window.dash_ag_grid, AgGrid };
        setLoaded(true);
      });
    }, []);
    // The box keeps the grid's place while its scripts load. The second of them is fetched by the grid itself.
    const box = { className: "grid-box", style: props.style, "data-dash-is-loading": Grid ? undefined : true };
    return createElement("div", box, Grid && createElement(Grid, props));
  }
  AgGrid.dashRenderType = true;
  window.dash_ag_grid = { AgGrid };

  // While the server builds the first page.
  addEventListener("DOMContentLoaded", () => load("plotly"));
})();
