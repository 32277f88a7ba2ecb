// Does the system still meet its goals? The pipeline computed a few values of each stress; others are interpolated.

const SLIDER_STEPS = 200;
const MOST_BEND = 0.25; // in ln margin; past it an interpolated figure would claim too much
const DOUBT_OF_A_SPAN = 0.4; // a change of the leading cause can bend the margin this far from the interpolation
const inWords = (value, digits = 3) => value.toLocaleString("en", { maximumSignificantDigits: digits }).replace("-", "−");

// The two computed steps around a value, and how far it lies from the first to the second.
function bracket(slider, value) {
  const after = slider.steps.findIndex((step) => step.value >= value);
  const high = slider.steps[after];
  if (high.value === value) return { low: high, high, width: 0, share: 0 };
  const low = slider.steps[after - 1];
  const place = slider.is_scaled ? Math.log : (own) => own;
  const width = place(high.value) - place(low.value);
  return { low, high, width, share: (place(value) - place(low.value)) / width };
}

// A figure near its target gets more digits, so that the two never read alike.
function boundText(goal, margin) {
  const further = Math.abs(margin - 1) < 0.05 ? 1 : 0;
  const [scale, unit] = goal.unit === "fraction" ? [100, "%"] : [1, goal.unit];
  if (goal.kind === "least") return `${inWords(scale * goal.target * margin, 3 + further)} ${unit}`;
  if (goal.kind === "most") return `${inWords((scale * goal.target) / margin, 3 + further)} ${unit}`;
  const failedPct = -100 * Math.expm1(Math.log(goal.target) / margin);
  const decimals = Math.min(Math.max(1 - Math.floor(Math.log10(failedPct)), 1) + further, 12);
  return `${(100 - failedPct).toFixed(decimals)} %`;
}

function goalAt(goal, index, { low, high, width, share }) {
  if (!low.log_margins.length && !high.log_margins.length) return { text: "thermal runaway", state: "Missed" };
  const [from, to] = [low.log_margins[index], high.log_margins[index]];
  if (typeof from !== "number" || typeof to !== "number") return { text: "unknown", state: "Unknown" };
  // Hermite's cubic: the straight line, and a bulge from the slopes at its ends.
  const [leaving, arriving] = [low, high].map((step) => step.slopes[index] * width - (to - from));
  const margin = Math.exp(from + share * (to - from) + share * (1 - share) * ((1 - share) * leaving - share * arriving));
  const bend = share * (1 - share) * (Math.abs(leaving) + Math.abs(arriving));
  let text = bend > MOST_BEND ? `between ${low.texts[index]} and ${high.texts[index]}` : `≈ ${boundText(goal, margin)}`;
  if (low === high) text = low.texts[index];
  const doubt = DOUBT_OF_A_SPAN * Math.abs(to - from) * share * (1 - share);
  if (from * to < 0 && Math.abs(Math.log(margin)) < doubt) return { text, state: "Too close to call" };
  return { text, state: margin >= 1 - 1e-12 ? goal.when_met : "Missed" };
}

function ratingAt({ low, high, share }) {
  if (!low.rating || !high.rating) return { text: "unknown", state: "Unknown" };
  const excess = low.rating.excess + share * (high.rating.excess - low.rating.excess);
  const tighter = low.rating.excess > high.rating.excess ? low.rating : high.rating;
  const state = excess > 0 ? "Exceeded" : "Within";
  if (low.rating.subject !== high.rating.subject) {
    // Each rating's own line lies below this one, so only "Within" is certain while the first step is within.
    return { text: tighter.subject, state: excess > 0 && Math.min(low.rating.excess, high.rating.excess) <= 0 ? "Too close to call" : state };
  }
  const peak = `${low === high ? "" : "≈ "}${inWords(low.rating.peak + share * (high.rating.peak - low.rating.peak))} ${tighter.unit}`;
  return { text: `${tighter.subject}: ${peak.trim()}, where ${tighter.allowed_text} is allowed`, state };
}

function statesAt(goals, slider, value) {
  const around = bracket(slider, value);
  const states = goals.map((goal, index) => goalAt(goal, index, around));
  return slider.steps.some((step) => step.rating) ? [...states, ratingAt(around)] : states;
}

// The values at which nothing is missed or exceeded, as a sentence. Its ends are rounded inward.
function rangeText(goals, slider) {
  const [first, last] = [slider.steps[0].value, slider.steps.at(-1).value];
  const fineness = 10 ** (Math.floor(Math.log10(last - first)) - 2);
  const values = [];
  for (let step = Math.ceil(first / fineness); step * fineness <= last; step++) values.push(Math.max(step * fineness, first));
  const holds = values.map((value) => statesAt(goals, slider, value).every(({ state }) => ["Met", "Conditional", "Within"].includes(state)));
  const [from, to] = [holds.indexOf(true), holds.lastIndexOf(true)];
  const withUnit = (index) => `${inWords(values[index], 5)} ${slider.unit}`.trim();
  if (from < 0) return "No value of this slider satisfies every goal and rating.";
  if (holds.slice(from, to).includes(false)) return "";
  if (from === 0 && to === values.length - 1) return "The goals and ratings hold over the whole of this slider.";
  if (from === 0) return `The goals and ratings hold up to ${withUnit(to)}.`;
  return `The goals and ratings hold from ${withUnit(from)} to ${withUnit(to)}.`;
}

function goalPanelFor({ goals, sliders, note }) {
  const body = make("tbody", { "aria-live": "polite" });
  const remark = make("p", { role: "status" });
  const controls = sliders.map((slider) => {
    const [min, max] = [slider.steps[0].value, slider.steps.at(-1).value];
    const range = make("input", { type: "range", min, max, step: (max - min) / SLIDER_STEPS, "aria-label": slider.title });
    const typed = make("input", { type: "number", step: "any", "aria-label": `${slider.title}, typed` });
    range.oninput = () => move(slider, Math.min(Math.max(Number(range.valueAsNumber.toPrecision(4)), min), max));
    typed.onchange = () => {
      if (typed.valueAsNumber >= min && typed.valueAsNumber <= max) return move(slider, typed.valueAsNumber);
      move(slider, slider.present);
      remark.textContent = `Type a value from ${inWords(min, 4)} to ${inWords(max, 4)}. For any other, run the study with it.`;
    };
    return { slider, range, typed };
  });

  function move(moved, value) {
    for (const { slider, range, typed } of controls) {
      range.value = slider === moved ? value : slider.present;
      typed.value = Number((slider === moved ? value : slider.present).toPrecision(4));
    }
    const titles = [...goals.map((goal) => [goal.title, goal.target_text]), ["Tightest rating", ""]];
    body.replaceChildren(...statesAt(goals, moved, value).map(({ text, state }, index) => {
      const cells = [...titles[index], text, state].map((own) => make("td", {}, own));
      return make("tr", ["Met", "Conditional", "Within"].includes(state) ? {} : { class: "marked" }, ...cells);
    }));
    remark.textContent = "";
  }

  const reset = () => move(sliders[0], sliders[0].present);
  const rows = controls.map(({ slider, range, typed }) =>
    make("div", { class: "slider" }, make("span", {}, slider.title), range, make("span", {}, typed, ` ${slider.unit}`),
      make("small", {}, rangeText(goals, slider))));
  const headings = ["Goal", "Target", "Pessimistic bound", "Result"].map((title) => make("th", {}, title));
  reset();
  return make(
    "div",
    { class: "profiler", id: "what-if" },
    make("h3", {}, "Does the system still meet its goals at other stresses?"),
    ...rows,
    remark,
    make("table", { class: "grid" }, make("thead", {}, make("tr", {}, ...headings)), body),
    make("p", { class: "note" }, `${note} `, make("button", { class: "link", onclick: reset }, "Back to the study's values")),
  );
}
