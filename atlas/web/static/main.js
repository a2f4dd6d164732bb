// The page: what is chosen, and what follows from each choice. The address keeps the choices, so it can be shared.

import { MONTHS, byId, element, fetchJson } from "./dom.js";
import { listen } from "./gestures.js";
import { AtlasMap } from "./map.js";
import { showSite } from "./site.js";
import { showHorizon } from "./sun.js";

function say(text, isError = false) {
  byId("message").textContent = text;
  byId("message").classList.toggle("error", isError);
}

function showLegend({ unit, levels, colours }, withStations) {
  const every = Math.ceil(levels.length / 8);
  const bands = colours.map((colour, index) => {
    const band = element("span", index % every ? "" : element("b", String(levels[index])));
    band.style.background = colour;
    return band;
  });
  byId("legend").replaceChildren([unit, withStations && "△ station"].filter(Boolean).join(" · "), element("div", ...bands));
}

async function start() {
  const [atlas, outlines] = await Promise.all([fetchJson("api/atlas"), fetchJson("page/outlines")]);
  document.title = byId("title").textContent = atlas.title;
  byId("about").append(...[...atlas.about, atlas.software].map((text) => element("p", text)));
  byId("layer").append(...atlas.layers.map((own) => new Option(own.label, own.name)));
  byId("month").append(...["Year", ...MONTHS].map((name, index) => new Option(name, index)));
  const map = new AtlasMap(byId("map"), atlas, outlines);
  const layer = () => atlas.layers[byId("layer").selectedIndex];
  let site = null;
  let latestPick = 0;

  function refresh() {
    byId("site").hidden = !site;
    if (site) {
      showSite(site, layer(), atlas.layers);
      showHorizon(site).catch((error) => say(error.message, true));
    }
    const p90 = site && atlas.layers.find((own) => own.name.endsWith("p90"));
    byId("remark").textContent = [...new Set([layer().remark, p90?.remark])].filter(Boolean).join(" ");
    const choices = { layer: layer().name, month: byId("month").value, ...(site && { lat: site.lat, lon: site.lon }) };
    history.replaceState(null, "", `#${new URLSearchParams(choices)}`);
  }

  async function showLayer() {
    byId("month").disabled = !layer().monthly;
    const chosen = `${layer().name}/${layer().monthly ? byId("month").value : 0}`;
    map.source = `page/tile/${chosen}`;
    map.redraw();
    refresh();
    const legend = await fetchJson(`page/legend/${chosen}`).catch((error) => say(error.message, true));
    if (legend && map.source.endsWith(`/${chosen}`)) showLegend(legend, atlas.stations.length > 0);
  }

  async function pick(lat, lon) {
    const own = ++latestPick;
    byId("lat").value = lat;
    byId("lon").value = lon;
    const answer = await fetchJson(`api/site?${new URLSearchParams({ lat, lon })}`).catch((error) => error);
    if (own !== latestPick) return;
    site = answer instanceof Error ? null : answer;
    say(site ? "" : answer.message, !site);
    map.mark(site);
    refresh();
  }

  listen(byId("map"), map, {
    onPick(x, y) {
      const station = map.stationAt(x, y);
      const [lon, lat] = station ? [station.lon, station.lat] : map.toDegrees(x, y);
      pick(lat.toFixed(4), (lon - 360 * Math.round(lon / 360)).toFixed(4));
    },
    onHover(x, y) {
      const station = map.stationAt(x, y);
      Object.assign(byId("tip"), { hidden: !station, textContent: station?.station ?? "" });
      if (station) Object.assign(byId("tip").style, { left: `${x + 10}px`, top: `${y - 30}px` });
    },
  });
  byId("zoom-in").onclick = () => map.zoom(1.6);
  byId("zoom-out").onclick = () => map.zoom(1 / 1.6);
  byId("zoom-all").onclick = () => map.showAll();
  byId("layer").onchange = byId("month").onchange = showLayer;
  byId("place").onsubmit = (event) => {
    event.preventDefault();
    pick(byId("lat").value, byId("lon").value);
  };

  const shared = new URLSearchParams(location.hash.slice(1));
  for (const select of [byId("layer"), byId("month")]) {
    select.value = shared.get(select.id);
    select.selectedIndex = Math.max(select.selectedIndex, 0);
  }
  showLayer();
  if (shared.has("lat") && shared.has("lon")) pick(shared.get("lat"), shared.get("lon"));
}

start().catch((error) => say(error.message, true));
