// The state of the station: its transmitter, its link, its readings, and where the others are.

/** @typedef {{tone: Tone, headline: string, detail: Content[]}} State */

/** @type {[key: keyof Meters, label: string, decimals: number, unit: string][]} */
const METERS = [
  ["channel", "Channel", 0, ""],
  ["signal_dbm", "Signal", 0, "dBm"],
  ["vswr", "VSWR", 1, ": 1"],
  ["amplifier_celsius", "Amplifier", 0, "°C"],
  ["supply_receive_volts", "Supply, RX", 1, "V"],
  ["supply_transmit_volts", "Supply, TX", 1, "V"],
];

/** @param {Status} status @returns {State} */
function transmitterState({ transmitter, link, paused }) {
  if (!transmitter && paused) {
    const detail = ["Programs cannot transmit or change anything until ", code("radiomux ctl resume")];
    return { tone: "warn", headline: "Paused", detail };
  }
  if (!transmitter) {
    return { tone: "plain", headline: "Not keyed", detail: ["No client is holding PTT."] };
  }
  const { owner, seconds } = transmitter;
  const keyed = `Keyed for ${span(seconds)}.`;
  if (!link.up) {
    const detail = [`${keyed} It will be unkeyed when the link returns.`];
    return { tone: "air", headline: "May be on air", detail };
  }
  return { tone: "air", headline: `On air: ${owner ? who(owner) : "unkeying"}`, detail: [keyed] };
}

/** @param {Status} status @returns {State} */
function linkState({ link, radio, should_scan: shouldScan }) {
  const where = [code(link.address), ` for ${span(link.seconds)}`];
  if (link.up && radio.scanning) return { tone: "good", headline: "Up, scanning", detail: where };
  if (link.up && shouldScan) return { tone: "busy", headline: "Up, not scanning", detail: where };
  if (link.up) return { tone: "good", headline: "Up", detail: where };
  const cure = sentence(link.message.replace(/^link down: /, ""));
  return { tone: "warn", headline: "Down", detail: [cure, html("br"), note(...where)] };
}

/** @param {Status} status @returns {State} */
function holderState({ lease, at_radio: exchange, link, sessions }) {
  if (lease) {
    return { tone: "busy", headline: who(lease.holder), detail: [`Has a lease: ${lease.name}`] };
  }
  if (exchange) {
    return {
      tone: "busy",
      headline: exchange.client ? who(exchange.client) : "The proxy",
      detail: [`For ${delay(exchange.seconds)}, with `, code(exchange.command)],
    };
  }
  const [busiest] = [...sessions].sort((a, b) => b.link_share - a.link_share);
  const free = busiest && busiest.link_share >= 0.01
    ? `Busiest lately: ${who(busiest)}, ${percent(busiest.link_share)}`
    : "Free for the next command.";
  return { tone: "plain", headline: "Nobody", detail: [link.up ? free : "Commands are refused."] };
}

/** @param {string} id @param {State} state */
function showState(id, { tone, headline, detail }) {
  byId(id).dataset.tone = tone;
  fill(byId(`${id}-headline`), headline);
  fill(byId(`${id}-detail`), ...detail);
}

/** An old "Not keyed" must never pass for the present. */
function showStatesUnknown() {
  for (const id of ["transmitter", "link", "holder"]) {
    showState(id, { tone: "plain", headline: "Unknown", detail: ["No word from the proxy."] });
  }
}

/** @param {Status} status */
function showStation(status) {
  const { model, firmware } = status.radio;
  fill(byId("device"), [status.dialect, model, firmware && `firmware ${firmware}`]
    .filter((part) => part && !status.dialect.endsWith(`-${part}`))
    .join(" · "));
  fill(byId("about"), `radiomux ${status.version}, running for ${span(status.uptime_seconds)}. `,
    "Times are in this browser's time zone.");
  byId("transmitter").hidden = !status.has_transmitter;
  showState("transmitter", transmitterState(status));
  showState("link", linkState(status));
  showState("holder", holderState(status));
  showReadings(status.radio);
}

/** @param {Meters} meters */
function showReadings(meters) {
  byId("radio").hidden = METERS.every(([key]) => meters[key] === null);
  fill(byId("readings"), ...METERS.map(([key, label, decimals, unit]) => {
    const value = meters[key]?.toFixed(decimals).replace("-", "−");
    const figure = value ? [value, " ", note(unit)] : [note("no reading")];
    return html("div", {}, html("dt", {}, label), html("dd", { class: "figure" }, ...figure));
  }));
}

/** @param {Position[]} positions @param {number} now By the proxy's clock, in milliseconds. */
function showPositions(positions, now) {
  byId("whereabouts").hidden = positions.length === 0;
  fill(byId("positions"), ...positions.map((position) => {
    const { station, candidates, latitude, longitude, time, raw } = position;
    const name = html("span", { class: "name" }, station ?? (candidates.join(" or ") || "Not named"));
    const age = ago((now - Date.parse(time)) / 1000);
    return html("tr", {},
      html("td", {}, name, candidates.length > 0 ? note("reads two ways") : ""),
      html("td", { class: "place", title: raw },
        html("span", {}, `${degrees(latitude, "N", "S")},`), " ",
        html("span", {}, degrees(longitude, "E", "W"))),
      html("td", { class: "number" }, html("time", { datetime: time, title: time }, age)));
  }));
}
