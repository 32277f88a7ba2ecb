// The printed figures again, by Plotly: values on hover, or by the arrow keys.

const PANEL_PX = 290;
const NARROWEST_PANEL_PX = 270;
const AXIS = { gridcolor: "#e6e6e6", linecolor: "#6b6b6b", showline: true, zeroline: false, automargin: true, ticklabeloverflow: "allow" };

function drawPlot(holder, plot, panelPx = PANEL_PX) {
  const columns = Math.max(Math.min(plot.panels.length, 3, Math.floor(holder.clientWidth / NARROWEST_PANEL_PX)), 1);
  const rows = Math.ceil(plot.panels.length / columns);
  const longest = Math.max(...plot.legend.map((entry) => entry.name.length), 1);
  const legendPx = 22 * Math.ceil(plot.legend.length / Math.max(Math.floor(holder.clientWidth / (7 * longest + 60)), 1));
  const layout = {
    width: holder.clientWidth,
    height: rows * panelPx + legendPx,
    margin: { l: 10, r: 10, t: 10, b: 45 + legendPx },
    font: { family: getComputedStyle(holder).fontFamily, size: 12, color: "#1c1c1c" },
    grid: { rows, columns, pattern: "independent", xgap: 0.3, ygap: 0.25 },
    legend: { orientation: "h", x: 0, xref: "container", y: 0, yref: "container", yanchor: "bottom" },
    showlegend: plot.legend.length > 0,
    hovermode: "closest",
    hoverlabel: { namelength: -1 },
    dragmode: false,
    annotations: [],
  };
  const traces = plot.panels.flatMap((panel, index) => {
    const suffix = index ? index + 1 : "", [xaxis, yaxis] = [`x${suffix}`, `y${suffix}`];
    for (const side of ["x", "y"]) {
      layout[`${side}axis${suffix}`] = { ...AXIS, ...structuredClone(panel[side]), title: { ...panel[side].title, standoff: 6 } };
    }
    layout.annotations.push(...panel.notes.map((note) => ({ ...note, xref: xaxis, yref: yaxis, showarrow: false, align: "left" })));
    return panel.traces.map((trace) => {
      const text = trace.text?.map((own) => (trace.name ? `<b>${trace.name}</b><br>${own}` : own));
      return { ...trace, text, xaxis, yaxis, hoverinfo: text ? "text" : "skip", showlegend: false };
    });
  });
  const entries = plot.legend.map((entry) => ({ ...entry, x: [null], y: [null] }));
  Plotly.react(holder, [...traces, ...entries], layout, { displayModeBar: false, showTips: false });
}

// Right and Left step through a series; Down and Up go to the next one.
function followKeys(holder) {
  const spoken = make("span", { class: "unseen", role: "status" });
  let series = 0, point = -1;
  holder.after(spoken);
  holder.onkeydown = (event) => {
    const [along, across] = { ArrowRight: [1, 0], ArrowLeft: [-1, 0], ArrowDown: [0, 1], ArrowUp: [0, -1] }[event.key] ?? [];
    const traces = (holder.data ?? []).filter((trace) => trace.text && trace.x.some((x) => x !== null));
    if (along === undefined || !traces.length) return;
    event.preventDefault();
    series = (series + across + traces.length) % traces.length;
    const trace = traces[series], points = [...trace.x.keys()].filter((index) => trace.x[index] !== null && trace.y[index] !== null);
    point = across ? 0 : (point + along + points.length) % points.length;
    Plotly.Fx.hover(holder, [{ curveNumber: holder.data.indexOf(trace), pointNumber: points[point] }], trace.xaxis + trace.yaxis);
    const plain = trace.text[points[point]].replaceAll("<br>", ", ").replace(/<\/?b>/g, "");
    spoken.textContent = plain.replaceAll("&lt;", "<").replaceAll("&gt;", ">").replaceAll("&amp;", "&");
  };
  holder.onblur = () => holder.data && Plotly.Fx.unhover(holder);
}

// Plots are drawn as they come near, and again when the page's width changes.
function whenSeen(holder, draw) {
  let width = 0, isNear = false;
  const update = () => {
    if (isNear && holder.parentElement.clientWidth !== width) {
      width = holder.parentElement.clientWidth;
      draw();
    }
  };
  new IntersectionObserver(([entry]) => { isNear ||= entry.isIntersecting; update(); }, { rootMargin: "1200px" }).observe(holder);
  addEventListener("resize", update);
}

function enliven(figure, plot) {
  const label = `${figure.querySelector("img").alt} Arrow keys read its values.`;
  const holder = make("div", { class: "plot", tabindex: 0, role: "group", "aria-label": label });
  holder.style.minHeight = `${PANEL_PX}px`;
  figure.prepend(holder);
  figure.classList.add("is-live");
  followKeys(holder);
  whenSeen(holder, () => drawPlot(holder, plot));
}
