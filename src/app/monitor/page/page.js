// Keeps the page in touch with its server, and says so when it is not. A report has its JSON built in.

// Updates come four times a second.
const staleAfterMs = 1250;
const reconnectAfterMs = 5000;
const retryMs = 1000;

let latest = JSON.parse(byId('state').textContent);
let heardAt = performance.now();
let wanted = '';  // The name of the node to show. The server chooses if it has none of that name.
let events;
let openedAt;
let frame;

// The buttons stay, so that a click or the focus is not lost to an update.
function showNodes({nodes, shown}, silent) {
  const bar = byId('nodes');
  if (bar.children.length !== nodes.length) bar.replaceChildren(...nodes.map(() => element('button', {})));
  [...nodes].sort((a, b) => a.kind - b.kind).forEach((node, index) => {
    const button = bar.children[index];
    const stale = silent || node.health === 'stale';
    const text = `${node.name}: ${stale ? 'no update' : node.state}`;
    if (button.textContent !== text) button.textContent = text;
    button.className = stale ? 'stale' : node.health;
    button.setAttribute('aria-pressed', node.name === shown);
    button.onclick = () => latest.report || listen(node.name);
  });
}

/** The program may have gone silent, or only the node that is shown. */
function showFreshness() {
  const silentMs = latest?.report ? 0 : performance.now() - heardAt;
  const silent = silentMs > staleAfterMs;
  const node = latest?.nodes.find((each) => each.name === latest.shown);
  const stale = silent || node?.health === 'stale';
  if (latest) showNodes(latest, silent);
  document.title = `${stale ? 'STALE: ' : ''}${latest?.title || 'lte-relay'}`;
  document.body.classList.toggle('stale', stale);
  if (!panel('stale', stale)) return;
  const why = silent ?
      `No update for ${Math.floor(silentMs / 1000)} s: the program has stopped, or cannot be reached.` :
      `${node.name} has not reported for ${Math.floor(node.silent_s)} s: it has stalled, or waits for samples.`;
  byId('stale').textContent = latest?.node ? `${why} All below is from before that.` : why;
  for (const cell of document.querySelectorAll('#links td + td')) cell.textContent = '–';
}

function showNode(node, report) {
  showReport(report);
  showConnection(node);
  showTimeline(node.timeline);
  showSearch(node.search);
  const faults = `${node.dropped_packets} packets dropped, ${node.half_duplex_violations} half-duplex violations`;
  showLinks(node, report ? 'over the whole recording' : `in the last second; since the start, ${faults}`);
  showBearers(node);
  showHistories(node, report);
  showSides(node.sides);
}

function show() {
  if (!latest) return;
  const {title, node, log, report} = latest;
  byId('title').textContent = title || 'lte-relay';
  byId('clock').textContent = node ? `${node.time_s.toFixed(report ? 3 : 1)} s of air time` : 'waiting for the radios';
  if (panel('panels', node)) showNode(node, report);
  showArea(latest);
  showLog(log);
  showFreshness();
}

function listen(name = wanted) {
  wanted = name;
  events?.close();
  events = new EventSource(`events?name=${encodeURIComponent(name)}`);
  openedAt = performance.now();
  events.onmessage = (message) => {
    latest = JSON.parse(message.data);
    heardAt = performance.now();
    // A slow browser draws only the newest update. Drawing each in turn would leave it ever further behind.
    cancelAnimationFrame(frame);
    frame = requestAnimationFrame(show);
  };
  events.onerror = () => events.close();  // A browser gives up after some errors, so watch() does the retrying.
}

// A connection through a tunnel can be dead without an error.
function watch() {
  showFreshness();
  const quietMs = performance.now() - Math.max(heardAt, openedAt);
  if (quietMs > (events.readyState === EventSource.CLOSED ? retryMs : reconnectAfterMs)) listen();
}

addEventListener('resize', show);
if (latest) {
  show();
} else {
  listen();
  setInterval(watch, 250);
}
