// Sliders look their figures up in a grid that the pipeline computed. Nothing is calculated here.

const PROFILE_PX = 230;

function placeIn(readout, sliders, setting) {
  return readout.over.reduce((place, index) => place * sliders[index].labels.length + setting[index], 0);
}

// A readout along one slider, with the others as they are set.
function profileOf(readout, sliders, setting, index, colour) {
  const slider = sliders[index], x = slider.places;
  const places = x.map((_, step) => placeIn(readout, sliders, setting.with(index, step)));
  const [estimates, lowers, uppers] = [0, 1, 2].map((end) => places.map((place) => readout.values[place][end]));
  const text = places.map((place, step) => `${slider.labels[step]}: ${readout.texts[place]}`);
  const ticks = [0, x.findIndex((own) => own >= (x[0] + x.at(-1)) / 2), x.length - 1];
  const plain = (own) => own.replaceAll("&", "&amp;").replaceAll("<", "&lt;");
  return {
    x: { title: { text: plain(slider.title) }, tickvals: ticks.map((step) => x[step]), ticktext: ticks.map((step) => slider.labels[step]) },
    y: { title: { text: plain(readout.axis) }, type: "log", tickformat: ",~g", nticks: 5 },
    notes: [],
    traces: [
      ...[lowers, uppers].map((y) => ({ x, y, mode: "lines", line: { color: colour, width: 1, dash: "dot" } })),
      { x, y: estimates, hovertext: text.map(plain), mode: "lines", line: { color: colour, width: 2 } },
      { x: [x[setting[index]]], y: [estimates[setting[index]]], mode: "markers", marker: { color: "#d55e00", size: 10 } },
    ],
  };
}

function profilerFor({ title, sliders, readouts, note }, colour) {
  const inputs = sliders.map((own) => make("input", { type: "range", min: 0, max: own.labels.length - 1, value: own.stated, "aria-label": own.title }));
  const outputs = sliders.map(() => make("output"));
  const typed = sliders.map((own) => make("input", { type: "number", step: "any", "aria-label": `${own.title}, typed` }));
  const figures = readouts.map(() => make("dd"));
  const holder = make("div", { class: "plot" });
  const remark = make("p", { role: "status" });
  const setting = () => inputs.map((input) => input.valueAsNumber);

  function draw() {
    const plotted = readouts.filter((own) => own.values.some(([estimate]) => estimate !== null));
    const panels = plotted.flatMap((own) => own.over.map((index) => profileOf(own, sliders, setting(), index, colour)));
    if (panels.length) drawPlot(holder, { panels }, PROFILE_PX);
  }

  function update() {
    setting().forEach((step, index) => {
      typed[index].value = sliders[index].values[step] ?? "";
      outputs[index].value = sliders[index].labels[step];
      inputs[index].setAttribute("aria-valuetext", sliders[index].labels[step]);
    });
    readouts.forEach((own, index) => { figures[index].textContent = own.texts[placeIn(own, sliders, setting())]; });
    remark.textContent = "";
    if (holder.data) draw();
  }

  function reset() {
    inputs.forEach((input, index) => { input.value = sliders[index].stated; });
    update();
  }

  inputs.forEach((input) => { input.oninput = update; });
  typed.forEach((input, index) => {
    input.onchange = () => {
      const asked = input.valueAsNumber, distances = sliders[index].values.map((value) => Math.abs(value - asked));
      if (input.value) inputs[index].value = distances.indexOf(Math.min(...distances));
      update();
      if (Math.min(...distances) > 0) remark.textContent = `The run did not compute ${asked}. These figures are for the nearest step, ${outputs[index].value}.`;
    };
  });
  const box = make(
    "div",
    { class: "profiler" },
    make("h3", {}, title),
    ...sliders.map((own, index) =>
      make("div", { class: "slider" }, make("span", {}, `${own.title}: `, outputs[index]), inputs[index], own.values.length ? typed[index] : "")),
    remark,
    make("dl", { "aria-live": "polite" }, ...readouts.flatMap((own, index) => [make("dt", {}, own.title), figures[index]])),
    holder,
    make("p", { class: "note" }, `${note} `, make("button", { class: "link", onclick: reset }, "Back to the study's values")),
  );
  update();
  whenSeen(holder, draw);
  return box;
}
