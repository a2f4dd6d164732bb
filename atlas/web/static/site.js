// The panel of one site: its yearly totals, chart and table.

import { MONTHS, byId, element, shape } from "./dom.js";

const COLOURS = { ghi: "#f0913a", dni: "#b93351", dhi: "#7fa3bf" };
const COMPONENTS = Object.keys(COLOURS);

const number = (value, decimals = 2) => (value === null ? "–" : value.toFixed(decimals));
const row = (tag, cells) => element("tr", ...cells.map((cell) => element(tag, cell)));

export function showSite(site, layer, layers) {
  const further = layer.monthly && !COMPONENTS.includes(layer.name) ? layer : null;
  byId("totals").replaceChildren(...COMPONENTS.map((name) => {
    const [total, doubt] = [name, `${name}_uncertainty`].map((own) => number(365 * site.year[own], 0));
    return element("div", name.toUpperCase(), element("strong", total), `± ${doubt} kWh/m²/year`);
  }));
  const nearest = site.nearest_station === null ? ["The atlas has no stations. "]
    : ["The nearest station is ", element("bdi", site.nearest_station), `, ${number(site.year.station_distance, 0)} km away. `];
  const moved = site.offset_km ? `This site is just outside the atlas: the values are from ${site.offset_km} km away. ` : "";
  byId("nearest").replaceChildren(moved, ...nearest, "± is one standard uncertainty.");
  showShade(site);
  byId("chart-title").textContent = further ? [further.label, further.unit].filter(Boolean).join(", ") : "Mean daily totals, kWh/m²/day";
  drawChart(site, further ? [further.name] : COMPONENTS);

  const cells = (valueOf) => [
    ...COMPONENTS.map((name) => `${number(valueOf(name))} ± ${number(valueOf(`${name}_uncertainty`))}`),
    ...(further ? [number(valueOf(further.name))] : []),
  ];
  const header = row("th", ["", ...COMPONENTS.map((name) => name.toUpperCase()), ...(further ? ["Layer"] : [])]);
  if (!further) COMPONENTS.forEach((name, index) => {
    const swatch = element("span", "■ ");
    swatch.style.color = COLOURS[name];
    header.children[index + 1].prepend(swatch);
  });
  byId("months").replaceChildren(
    header,
    ...MONTHS.map((month, index) => row("td", [month.slice(0, 3), ...cells((name) => site.monthly[name][index])])),
    row("td", ["Year", ...cells((name) => site.year[name])]),
  );
  const singles = layers.filter((own) => !own.monthly && own.name !== "station_distance");
  byId("singles").replaceChildren(...singles.map((own) => row("td", [own.label, `${number(site.year[own.name], own.unit ? 0 : 2)} ${site.year[own.name] === null ? "" : own.unit}`.replace(" °", "°")])));
  byId("csv").href = `api/site?${new URLSearchParams({ lat: site.lat, lon: site.lon, format: "csv" })}`;
}

function showShade(site) {
  byId("shade").hidden = !("ghi_shaded" in site.year);
  if (byId("shade").hidden) return;
  const totals = COMPONENTS.map((name) => `${name.toUpperCase()} ${number(365 * site.year[`${name}_shaded`], 0)}`).join(", ");
  const where = site.horizon ? "Under this site's horizon" : "In the terrain's shade, as a mean over the cell";
  byId("shade").replaceChildren(`The totals above are for an open horizon. ${where}: `, element("strong", totals), " kWh/m²/year.");
}

function drawChart(site, names) {
  const [left, bottom, height, monthWidth] = [28, 134, 126, 27.5];
  const doubtOf = (name, month) => site.monthly[`${name}_uncertainty`]?.[month] ?? 0;
  const highest = Math.max(0.01, ...names.flatMap((name) => site.monthly[name].map((value, month) => value + doubtOf(name, month))));
  const lowest = Math.min(0, ...names.flatMap((name) => site.monthly[name])); // snowy slopes can give more than they take
  const step = [0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1, 2, 5, 10, 20, 50].find((own) => (highest - lowest) / own <= 5);
  const y = (value) => bottom - (height * (value - lowest)) / (highest - lowest);
  const parts = [];
  for (let value = step * Math.ceil(lowest / step); value <= highest; value += step) {
    parts.push(shape("line", { x1: left, x2: 360, y1: y(value), y2: y(value), stroke: "#e3e5e8" }));
    parts.push(shape("text", { x: left - 5, y: y(value) + 3, "text-anchor": "end" }, String(+value.toFixed(2))));
  }
  const width = (monthWidth - 5) / names.length;
  MONTHS.forEach((month, index) => {
    parts.push(shape("text", { x: left + (index + 0.5) * monthWidth, y: 147, "text-anchor": "middle" }, month.slice(0, 3)));
    names.forEach((name, order) => {
      const [x, value, doubt] = [left + 2.5 + index * monthWidth + order * width, site.monthly[name][index] ?? 0, doubtOf(name, index)];
      const bar = { x, y: y(Math.max(value, 0)), width, height: Math.abs(y(0) - y(value)), fill: COLOURS[name] ?? COLOURS.ghi };
      parts.push(shape("rect", bar, shape("title", {}, `${month}: ${number(value)}`)));
      parts.push(shape("line", { x1: x + width / 2, x2: x + width / 2, y1: y(value - doubt), y2: y(value + doubt), stroke: "#22252a" }));
    });
  });
  byId("chart").replaceChildren(...parts);
}
