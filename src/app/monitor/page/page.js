// Shows a board's JSON. Whatever it holds goes into the page as text, never as markup.
'use strict';

// By the letters of board_json.cpp and channel_map.hpp: a colour or a sign, and what it means.
const uses = {
  u: ['pale-blue', 'Un'],
  o: ['pale-green', 'ordinary'],
  y: ['rule', 'left to the other hop']
};
const results = {
  a: ['✓', 'ACK', 'ink'],
  n: ['✕', 'NACK', 'red'],
  '?': ['·', 'no result', 'ink']
};
const channels = {
  r: ['faint', 'CRS'],
  m: ['red', 'DM-RS, CSI-RS'],
  s: ['yellow', 'sync, PBCH'],
  i: ['blue', 'PCFICH, PHICH'],
  c: ['green', 'PDCCH'],
  a: ['orange', 'R-PDCCH DL'],
  g: ['purple', 'R-PDCCH UL'],
  b: ['pale-green', 'broadcast'],
  d: ['pale-blue', 'PDSCH'],
  e: ['teal', 'next PDSCH'],
  '.': ['back'],
  ' ': ['card'],
};

const byId = (id) => document.getElementById(id);
const report = JSON.parse(byId('state').textContent);
let latest = report;
let events;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function setHeading(heading, title, note) {
  heading.replaceChildren(`${title} `, element('small', {}, note));
}

function swatch([name, meaning]) {
  return element('span', {}, element('i', {style: `background: var(--${name})`}), meaning);
}

// The buttons stay, so that a click or the focus is not lost to an update.
function showNodes({nodes, shown}) {
  const bar = byId('nodes');
  if (bar.children.length !== nodes.length) {
    bar.replaceChildren(...nodes.map((node, index) => element('button', {onclick: () => report || listen(index)})));
  }
  nodes.forEach((node, index) => {
    const text = `${node.name}: ${node.state}`;
    if (bar.children[index].textContent !== text) bar.children[index].textContent = text;
    bar.children[index].className = node.ready ? 'ready' : '';
    bar.children[index].setAttribute('aria-pressed', index === shown);
  });
}

function subframeCell(use, harq) {
  const [sign, meaning, ink] = results[harq] ?? ['', 'no block', 'ink'];
  if (!uses[use]) return element('span', {});
  const style = `background: var(--${uses[use][0]}); color: var(--${ink})`;
  return element('span', {style, title: `${uses[use][1]}, ${meaning}`}, sign);
}

// In two halves, which a narrow screen puts one under the other.
function showTimeline({sfn, subframe, rows}) {
  const half = (first) => {
    const places = Array.from({length: 20}, (_, i) => first + i);
    const numbers = places.map((place) => element('small', {}, (subframe + place) % 10));
    const cells = rows.flatMap(
        (row) => [element('b', {}, row.name), ...places.map((place) => subframeCell(row.use[place], row.harq[place]))]);
    return element('div', {className: 'frames'}, element('small', {}), ...numbers, ...cells);
  };
  byId('timeline').replaceChildren(...(rows.length ? [half(0), half(20)] : ['No cell yet.']));
  byId('timeline-note').textContent = rows.length ? `from SFN ${sfn}, with HARQ results` : '';
}

function rateCells(rate) {
  const fixed = (value, digits, unit = '') => value === null ? '–' : value.toFixed(digits) + unit;
  const errors = rate.error_rate === null ? null : 100 * rate.error_rate;
  return [fixed(rate.mbps, 2), fixed(rate.sinr_db, 1), fixed(rate.mcs, 0), fixed(errors, 1, '%')];
}

function showLinks({links, dropped_packets: dropped, half_duplex_violations: violations}) {
  byId('links').replaceChildren(...links.map((link) => {
    const texts = [`${link.hop}, ${link.peer}`, ...rateCells(link.downlink), ...rateCells(link.uplink)];
    return element('tr', {title: `RNTI 0x${link.rnti.toString(16)}`}, ...texts.map((text) => element('td', {}, text)));
  }));
  byId('links-note').textContent =
      report ? 'SINR in dB' : `SINR in dB; ${dropped} packets dropped, ${violations} half-duplex violations`;
}

function showHistory(canvas, moments, keys, leastSpan, otherwise) {
  const curves = Object.entries(keys).map(([key, name]) => {
    const known = moments.filter((moment) => moment[key] !== null);
    return {name, points: known.map((moment) => [moment.time_s, moment[key]])};
  });
  if (curves[0].points.length < 2) return drawNothing(canvas, otherwise);
  drawCurves(canvas, curves, {xUnit: 's', leastSpan, lowest: 0});
}

function showMargin({deadlines, history}) {
  if (report) {
    setHeading(byId('margin-title'), 'SINR', 'dB');
    return showHistory(byId('margin'), history, {sinr_db: ''}, 10, 'too short');
  }
  const last = deadlines.at(-1);
  setHeading(byId('margin-title'), 'Deadline margin', last ? `${last.least_us} µs, ${last.missed} missed` : 'µs');
  showHistory(
      byId('margin'), deadlines, {median_us: 'median', least_us: 'least'}, 1000,
      last ? 'measuring' : 'none: time waits for this node');
}

function showGrid(section, {name, is_cell: isCell, grid}) {
  setHeading(section.firstChild, `${name} grid`, `${isCell ? 'sent' : 'heard'} in ${grid.sfn}.${grid.subframe}`);
  const letters = Object.keys(channels);
  const colourOf = Object.fromEntries(letters.map((letter) => [letter, colour(channels[letter][0])]));
  drawGrid(section.children[1], grid.symbols, colourOf);
  const all = grid.symbols.join('');
  const present = letters.filter((letter) => channels[letter][1] && all.includes(letter));
  section.lastChild.replaceChildren(...present.map((letter) => swatch(channels[letter])));
}

function showReceived([spectrum, constellation, response], {is_cell: isCell, received}) {
  const way = isCell ? 'uplink' : 'downlink';
  const {spectrum_db: levels, rate_mhz: rate, half_width_mhz: edge} = received;
  setHeading(spectrum.firstChild, 'Spectrum', `${way}, dB`);
  const bins = levels.map((level, bin) => [(bin / levels.length - 0.5) * rate, level]);
  drawCurves(spectrum.lastChild, [{points: bins}], {xUnit: 'MHz', leastSpan: 30});

  const modulation = {2: 'QPSK', 4: '16QAM', 6: '64QAM'}[received.bits_per_symbol];
  setHeading(constellation.firstChild, 'Constellation', received.points.length ? `${way}, ${modulation}` : way);
  received.points.length ? drawConstellation(constellation.lastChild, received.points) :
                           drawNothing(constellation.lastChild, 'no data');

  setHeading(response.firstChild, 'Channel response', `${way}, dB`);
  const curves =
      received.paths.map((path) => ({
                           name: `tx${path.port}→rx${path.antenna}`,
                           points: path.gains_db.map((gain, i) => [received.first_mhz + i * received.step_mhz, gain]),
                         }));
  curves.length ? drawCurves(response.lastChild, curves, {xRange: [-edge, edge], xUnit: 'MHz', leastSpan: 10}) :
                  drawNothing(response.lastChild, 'no reference signal');
}

function showSides(sides) {
  const place = byId('sides');
  if (place.children.length !== 4 * sides.length) {
    place.replaceChildren(...sides.map(() => byId('side').content.cloneNode(true)));
  }
  sides.forEach((side, index) => {
    const [grid, ...others] = [...place.children].slice(4 * index, 4 * index + 4);
    showGrid(grid, side);
    showReceived(others, side);
  });
}

function showLog(log) {
  byId('log-section').hidden = !log.length;
  const signature = JSON.stringify(log);
  if (byId('log').signature === signature) return;  // So that its text can be selected.
  byId('log').signature = signature;
  const item = ({time_s: time, node, text, warning}) => element(
      'li', {className: warning ? 'warning' : ''}, element('time', {}, `${time.toFixed(3)} s`), ` ${node}: ${text}`);
  byId('log').replaceChildren(...log.map(item).reverse());
}

function show() {
  if (!latest) return;
  document.title = byId('title').textContent = latest.title || 'lte-relay';
  showNodes(latest);
  showLog(latest.log);
  const node = latest.node;
  byId('clock').className = '';
  byId('clock').textContent = node ? `${node.time_s.toFixed(report ? 3 : 1)} s of air time` : 'waiting for the radios';
  if (!node) return;
  showTimeline(node.timeline);
  showLinks(node);
  showHistory(byId('throughput'), node.history, {downlink_mbps: 'down', uplink_mbps: 'up'}, 0.1, 'measuring');
  showMargin(node);
  showSides(node.sides);
}

function listen(node) {
  events?.close();
  events = new EventSource(node === undefined ? 'events' : `events?node=${node}`);
  events.onmessage = (message) => {
    latest = JSON.parse(message.data);
    show();
  };
  events.onerror = () => Object.assign(byId('clock'), {className: 'stale', textContent: 'the node does not answer'});
}

byId('timeline-legend')
    .append(
        ...Object.values(uses).map(swatch),
        ...Object.values(results).map(([sign, meaning]) => element('span', {}, `${sign} ${meaning}`)));
addEventListener('resize', show);
report ? show() : listen();
