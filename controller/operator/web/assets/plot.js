// Time plots with plotly.js. It is large, so it is fetched last, and no control waits for it.

const CONFIG = { responsive: true, displayModeBar: false, showTips: false, doubleClick: "autosize" };
// As in the bench's reports: distinguishable with the common kinds of colour blindness.
export const COLOURS = ["#2f80e0", "#e08a00", "#009e73", "#b2569b", "#56b4e9", "#a0522d", "#6f5bd0", "#8a9a1b"];

let loading;
function library() {
  loading ??= new Promise((done, fail) => {
    const script = Object.assign(document.createElement("script"), { src: "assets/plotly.js" });
    script.onload = done;
    script.onerror = () => fail((loading = undefined));
    document.head.append(script);
  });
  return loading;
}

export const colourOf = (name) => getComputedStyle(document.body).getPropertyValue(`--${name}`);

// plotly.js reads markup in names, and knows no time zones.
const asText = (name) => name.replaceAll("&", "&amp;").replaceAll("<", "&lt;").replaceAll(">", "&gt;");
export const onAxis = (stamp) => stamp && stamp.slice(0, 23);

export const line = (name, x, y, color, style = {}, more = {}) => ({
  type: "scatter",
  mode: "lines",
  name: asText(name),
  x,
  y,
  line: { color, width: 1.8, ...style },
  ...more,
});

// The reader's zoom is kept for as long as `subject` stays the same.
export async function draw(element, subject, lines, yaxis, more = {}) {
  await library();
  const axis = { gridcolor: colourOf("track"), zerolinecolor: colourOf("rule"), automargin: true };
  const upright = { ...axis, fixedrange: true, ticklabelstandoff: 6, hoverformat: ",.5~r" };
  const layout = {
    uirevision: subject,
    font: { family: "system-ui, sans-serif", size: 12, color: colourOf("faint") },
    paper_bgcolor: "#0000",
    plot_bgcolor: "#0000",
    margin: { l: 10, r: 10, t: 28, b: 20 },
    showlegend: true,
    legend: { orientation: "h", x: 0, y: 1, yanchor: "bottom" },
    hovermode: "x unified",
    hoverlabel: { bgcolor: colourOf("card"), bordercolor: colourOf("rule") },
    dragmode: matchMedia("(pointer: coarse)").matches ? false : "zoom", // a finger must scroll
    xaxis: { ...axis, type: "date", tickangle: 0, nticks: element.clientWidth < 500 ? 4 : 0, anchor: more.yaxis2 ? "y2" : "y" },
    yaxis: { ...upright, ...yaxis },
    ...Object.fromEntries(Object.entries(more).map(([name, own]) => [name, { ...upright, ...own }])),
  };
  await Plotly.react(element, lines, layout, CONFIG);
}
