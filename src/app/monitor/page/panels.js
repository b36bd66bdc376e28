// Fills each panel of the page from a board's JSON. Whatever that holds goes in as text, never as markup.

// By the letters of board_json.cpp and channel_map.hpp: a colour or a sign, and what it means.
const uses = {
  u: ['pale-blue', 'Un subframe'],
  o: ['pale-green', 'ordinary subframe'],
  y: ['rule', 'given to the other hop']
};
const results = {
  a: ['✓', 'passed', 'ink'],
  n: ['✕', 'first transmission failed', 'red'],
  r: ['↻', 'retransmission passed', 'ink'],
  f: ['⊘', 'retransmission failed', 'red'],
  '?': ['·', 'result not known', 'ink']
};
const channels = {
  r: ['faint', 'CRS'],
  m: ['red', 'DM-RS, CSI-RS'],
  s: ['yellow', 'sync, PBCH'],
  i: ['blue', 'PCFICH, PHICH'],
  c: ['green', 'PDCCH'],
  a: ['orange', 'R-PDCCH assignment'],
  g: ['purple', 'R-PDCCH grant'],
  b: ['pale-green', 'broadcast'],
  d: ['pale-blue', 'PDSCH'],
  e: ['teal', 'PDSCH of another user'],
  '.': ['back', 'empty or not decoded'],
  ' ': ['card'],
};

const byId = (id) => document.getElementById(id);
const fixed = (value, digits, unit = '') => value === null ? '–' : value.toFixed(digits) + unit;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children);
  return made;
}

function setHeading(section, title, note = '') {
  section.querySelector('h2').replaceChildren(`${title} `, element('small', {}, note));
}

/** Shows a section only if there is something for it. Returns it then. */
function panel(id, wanted) {
  byId(id).hidden = !wanted;
  return wanted ? byId(id) : null;
}

function setRows(section, rows) {
  section.querySelector('tbody').replaceChildren(...rows.map(
      ({cells, ...properties}) => element('tr', properties, ...cells.map((cell) => element('td', {}, cell)))));
}

function swatch([name, meaning]) {
  return element('span', {}, element('i', {style: `background: var(--${name})`}), meaning);
}

function showConnection({attach, s1}) {
  panel('connection', attach || s1);
  const stage = ({name, progress, failed}) =>
      element('li', {className: failed ? 'failed' : progress}, failed ? `${name}: the last attempt failed here` : name);
  const idle = attach?.idle ? [element('li', {className: 'current'}, 'idle until there is traffic')] : [];
  panel('attach', attach)?.replaceChildren(element('b', {}, 'Attach'), ...attach.stages.map(stage), ...idle);
  if (!panel('s1', s1)) return;
  const details = [s1.built_in_core ? 'to the built-in core' : 'to an MME'];
  if (s1.up) details.push(`${s1.ue_contexts} UE context(s)`);
  if (s1.losses) details.push(`lost ${s1.losses} time(s)`);
  byId('s1').replaceChildren(
      element('b', {}, 'S1'), element('span', {className: s1.up ? 'done' : 'failed'}, s1.state),
      element('small', {}, details.join(', ')));
}

function subframeCell(use, harq, special) {
  const [sign, meaning, ink] = results[harq] ?? ['', 'no block', 'ink'];
  if (!uses[use]) return element('span', {});
  const style = `background-color: var(--${uses[use][0]}); color: var(--${ink})`;
  return element('span', {className: special ? 'special' : '', style, title: `${uses[use][1]}, ${meaning}`}, sign);
}

// In two halves, which a narrow screen puts one under the other.
function showTimeline({sfn, subframe, special, rows}) {
  const section = panel('timeline', rows.length);
  if (!section) return;
  const half = (first) => {
    const places = Array.from({length: 20}, (_, i) => first + i);
    const numbers = places.map((at) => element('small', {}, special[at] === 's' ? 'S' : (subframe + at) % 10));
    const cellsOf = (row) => places.map((at) => subframeCell(row.use[at], row.harq[at], special[at] === 's'));
    const cells = rows.flatMap((row) => [element('b', {}, row.name), ...cellsOf(row)]);
    return element('div', {className: 'frames'}, element('small', {}), ...numbers, ...cells);
  };
  setHeading(section, 'Timeline', `40 subframes from SFN ${sfn}, with the worst HARQ result of each`);
  section.children[1].replaceChildren(half(0), half(20));
  const used = rows.map((row) => row.use).join('');
  section.children[2].replaceChildren(
      ...Object.keys(uses).filter((letter) => used.includes(letter)).map((letter) => swatch(uses[letter])),
      ...(special.includes('s') ? [element('span', {}, 'S special subframe')] : []),
      ...Object.values(results).map(([sign, meaning]) => element('span', {}, `${sign} ${meaning}`)));
}

function showSearch(search) {
  const section = panel('search', search);
  if (!section) return;
  setHeading(section, 'Searching', `spectrum of the central 6 PRBs in dB; their level is ${search.level_dbfs} dBFS`);
  drawCurves(section.lastChild, [{points: search.spectrum}], {xUnit: 'MHz', leastSpan: 30});
}

function peerCell({name, hop, stage}, note = stage && stage !== 'attached' ? stage : hop) {
  return element('span', {}, `${name} `, element('small', {}, note));
}

function rateCells(rate, withRank) {
  const sinr = rate.sinr_is_bound && rate.sinr_db !== null ? `≥ ${rate.sinr_db}` : fixed(rate.sinr_db, 1);
  const bler = fixed(rate.error_rate === null ? null : 100 * rate.error_rate, 1, '%');
  return [fixed(rate.mbps, 2), sinr, fixed(rate.mcs, 0), ...(withRank ? [fixed(rate.rank, 0)] : []), bler];
}

function showLinks({links}, note) {
  const section = panel('links', links.length);
  if (!section) return;
  setHeading(section, 'Links', note);
  setRows(section, links.map((link) => ({
                               title: `${link.peer}, RNTI 0x${link.rnti.toString(16)}`,
                               cells: [peerCell(link), ...rateCells(link.downlink, true), ...rateCells(link.uplink)],
                             })));
}

function bearerRow(link, bearer) {
  const peer = peerCell(link, link.serves ? 'downlink' : 'uplink');
  const queue = [fixed(bearer.queued_bytes / 1000, 1), fixed(bearer.delay_ms, 0), bearer.dropped_packets];
  return {cells: [peer, bearer.id, fixed(bearer.qci, 0), bearer.rlc, ...queue]};
}

function showBearers({links}) {
  const rows = links.flatMap((link) => link.bearers.map((bearer) => bearerRow(link, bearer)));
  const section = panel('bearers', rows.length);
  if (!section) return;
  setHeading(section, 'Bearers', 'and the packets that wait for them at this node');
  setRows(section, rows);
}

/** A curve for each of `names`, by its key in the moments. Returns the section, if any has a point. */
function historyPanel(id, moments, names, leastSpan) {
  const curves =
      Object.entries(names).map(([key, name]) => ({name, points: moments.map((each) => [each.time_s, each[key]])}));
  const known = curves.filter((curve) => curve.points.some((point) => point[1] !== null));
  const section = panel(id, known.length);
  if (section) section.draw = () => drawCurves(section.lastChild, curves, {xUnit: 's', leastSpan, lowest: 0});
  return section;
}

// A canvas is drawn once it is known which panels share its row.
function showHistories({history, deadlines, uses: link}, report) {
  const carries = !report || link === 'Backhaul';
  const throughput = historyPanel('throughput', carries ? history : [], {downlink_mbps: 'down', uplink_mbps: 'up'}, .1);
  if (throughput) setHeading(throughput, 'Throughput', `${link ? link.toLowerCase() : 'all links'}, Mbit/s`);
  const delay = historyPanel('delay', history, {downlink_delay_ms: 'down', uplink_delay_ms: 'up'}, 10);
  if (delay) setHeading(delay, 'Queue delay', 'the longest at this node, ms');
  const margin = historyPanel('margin', deadlines, {median_us: 'median', least_us: 'least'}, 1000);
  if (margin) {
    const {missed, shed} = deadlines.at(-1);
    setHeading(margin, 'Deadline margin', `µs; last second: ${missed} missed, ${shed} shed`);
    margin.querySelector('small').className = missed || shed ? 'warning' : '';
  }
  const sinr = historyPanel('sinr', (report?.sinr_db ?? []).map(([time_s, db]) => ({time_s, db})), {db: ''}, 10);
  if (sinr) setHeading(sinr, 'SINR', 'dB');
  for (const section of [throughput, delay, margin, sinr]) section?.draw();
}

function showGrid(section, {name, is_cell: isCell, grid}) {
  const when = `SFN ${grid.sfn}, ${grid.special ? 'special ' : ''}subframe ${grid.subframe}`;
  setHeading(section, `${name} grid`, when);
  const letters = Object.keys(channels);
  const colourOf = Object.fromEntries(letters.map((letter) => [letter, colour(channels[letter][0])]));
  drawGrid(section.children[1], grid.symbols, colourOf);
  const all = grid.symbols.join('');
  const present = letters.filter((letter) => channels[letter][1] && all.includes(letter));
  section.lastChild.replaceChildren(...present.map((letter) => swatch(channels[letter])));
}

function showResponse(section, received, way) {
  const {paths, half_width_mhz: edge} = received;
  const onDmrs = paths[0]?.antenna === null;
  setHeading(section, 'Channel', `${way}${onDmrs ? ', by DM-RS' : ''}, dB`);
  const curveOf = (path) => ({
    name: onDmrs ? `layer ${path.port + 1}` : `tx${path.port}→rx${path.antenna}`,
    points: path.gains_db.map((gain, i) => [received.first_mhz + i * received.step_mhz, gain]),
  });
  const curves = paths.filter((path) => path.gains_db.some((gain) => gain !== null)).map(curveOf);
  curves.length ? drawCurves(section.lastChild, curves, {xRange: [-edge, edge], xUnit: 'MHz', leastSpan: 10}) :
                  drawNothing(section.lastChild, 'no reference signal in this subframe');
}

function showReceived([spectrum, constellation, response], {name, is_cell: isCell, received}) {
  const way = `${name.toLowerCase()} ${isCell ? 'uplink' : 'downlink'}`;
  setHeading(spectrum, 'Spectrum', `${way}, dB`);
  drawCurves(spectrum.lastChild, [{points: received.spectrum}], {xUnit: 'MHz', leastSpan: 30});

  const modulation = {2: 'QPSK', 4: '16QAM', 6: '64QAM'}[received.bits_per_symbol];
  setHeading(constellation, 'Constellation', received.points.length ? `${way}, ${modulation}` : way);
  received.points.length ? drawConstellation(constellation.lastChild, received.points) :
                           drawNothing(constellation.lastChild, 'no data in this subframe');
  showResponse(response, received, way);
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

function showArea({area, shown}) {
  const section = panel('area', area);
  if (!section) return;
  setHeading(section, 'Map', 'the nodes where they are, on the coverage that was expected at the start');
  drawArea(section.children[1], area, shown);
  section.lastChild.replaceChildren(
      swatch(['blue', 'served by the donor']), swatch(['orange', 'served by a relay']), swatch(['rule', 'not served']),
      element('span', {}, `A stronger colour is a higher downlink rate, up to ${area.top_mbps.toFixed(1)} Mbit/s.`));
}

function showLog(log) {
  const list = panel('log', log.length)?.lastChild;
  const signature = JSON.stringify(log);
  if (!list || list.signature === signature) return;  // So that its text can be selected.
  list.signature = signature;
  const item = ({time_s: time, node, text, warning}) => element(
      'li', {className: warning ? 'warning' : ''}, element('time', {}, `${time.toFixed(3)} s`), ` ${node}: ${text}`);
  list.replaceChildren(...log.map(item).reverse());
}

function showReport(report) {
  panel('summary', report)
      ?.replaceChildren(
          ...report.summary.map((line) => element('div', {}, line)),
          ...report.warnings.map((line) => element('div', {className: 'warning'}, `Warning: ${line}`)));
  const [tallies, blocks] = ['tallies', 'blocks'].map((id) => panel(id, report?.blocks.length));
  if (!blocks) return;
  setHeading(tallies, 'Blocks by contents', 'each transmission counts');
  setRows(tallies, report.tallies.map(({contents, decoded, failed}) => ({cells: [contents, decoded, failed]})));
  const all = report.tallies.reduce((sum, {decoded, failed}) => sum + decoded + failed, 0);
  setHeading(blocks, 'Blocks', all > report.blocks.length ? `the first ${report.blocks.length} of ${all}` : '');
  const rowOf = ({sfn, subframe, contents, bits, crc}) =>
      ({className: crc ? '' : 'warning', cells: [`${sfn}.${subframe}`, contents, bits, crc ? 'passed' : 'failed']});
  setRows(blocks, report.blocks.map(rowOf));
}
