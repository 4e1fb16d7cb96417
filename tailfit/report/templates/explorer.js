"use strict";
// Picks among stops that were computed beforehand. Text only ever reaches textContent.
const byId = (id) => document.getElementById(id);
const curves = JSON.parse(byId("curves").textContent);
const [programme, capital, level] = ["programme", "capital-slider", "level-slider"].map(byId);
let curve = curves[0];
let kept = null; // the return period to keep when the programme changes, if one was chosen

function nearest(items, distance) {
  return items.reduce((best, item, k) => (distance(item) < distance(items[best]) ? k : best), 0);
}

function show(place) {
  const stop = curve.stops[place];
  const period = stop.period ? `${stop.period} years` : "";
  kept = curve.levels.find((each) => each.stop === place)?.period ?? null;
  capital.max = curve.stops.length - 1;
  capital.value = place;
  level.disabled = curve.levels.length < 2;
  level.max = Math.max(curve.levels.length - 1, 0);
  level.value = nearest(curve.levels, (each) => Math.abs(each.stop - place));
  capital.setAttribute("aria-valuetext", stop.capital);
  level.setAttribute("aria-valuetext", period);
  const texts = {
    "capital-shown": stop.capital,
    "capital-read": stop.capital,
    "level-shown": period,
    name: curve.name,
    ruin: stop.ruin,
    range: stop.range,
  };
  for (const [id, text] of Object.entries(texts)) {
    if (byId(id)) byId(id).textContent = text;
  }
  byId("marker").setAttribute("cx", stop.x);
  byId("marker").setAttribute("cy", stop.y);
}

function choose() {
  const x = curve.stops[capital.value].x;
  curve = curves[programme.selectedIndex];
  document.querySelectorAll(".curve").forEach((each, k) => {
    each.classList.toggle("chosen", k === programme.selectedIndex);
  });
  const same = curve.levels.find((each) => each.period === kept);
  show(same ? same.stop : nearest(curve.stops, (each) => Math.abs(each.x - x)));
}

capital.addEventListener("input", () => show(Number(capital.value)));
level.addEventListener("input", () => show(curve.levels[level.value].stop));
programme.addEventListener("change", choose);
programme.selectedIndex = 0;
show(curve.start);
document.querySelector(".controls").hidden = false;
