// Drawing on a canvas: curves, points and the resource grid.
'use strict';

const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();

/** Clears a canvas, and fits it to its place on the screen. */
function surface(canvas) {
  const [width, height] = [canvas.clientWidth, canvas.clientHeight];
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext('2d');
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = '10px system-ui, sans-serif';
  pen.textBaseline = 'middle';
  return {pen, width, height};
}

function drawNothing(canvas, why) {
  const {pen, width, height} = surface(canvas);
  pen.font = '12px system-ui, sans-serif';
  pen.textAlign = 'center';
  pen.fillStyle = colour('faint');
  pen.fillText(why, width / 2, height / 2);
}

/** Round values, about so many. */
function ticks([low, high], count) {
  const rough = (high - low) / count;
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = power * [1, 2, 5, 10].find((factor) => factor * power >= rough);
  const values = [];
  for (let n = Math.ceil(low / step); n * step <= high; ++n) values.push(Number((n * step).toPrecision(12)));
  return values;
}

/** Draws the axes, and returns the pen with the way from values to places. */
function axes(canvas, xRange, yRange, xUnit) {
  const {pen, width, height} = surface(canvas);
  const box = {left: 32, right: width - 4, top: 6, bottom: height - 16};
  const x = (value) => box.left + (value - xRange[0]) / (xRange[1] - xRange[0]) * (box.right - box.left);
  const y = (value) => box.bottom - (value - yRange[0]) / (yRange[1] - yRange[0]) * (box.bottom - box.top);
  const label = (text, atX, atY, align) => {
    pen.fillStyle = colour('faint');
    pen.textAlign = align;
    pen.fillText(text, atX, atY);
    pen.fillStyle = colour('rule');
  };
  for (const value of ticks(yRange, height / 36)) {
    label(value, box.left - 4, y(value), 'right');
    pen.fillRect(box.left, Math.round(y(value)), box.right - box.left, 1);
  }
  for (const value of ticks(xRange, width / 55)) {
    label(x(value) < box.right - 36 ? value : '', x(value), height - 6, 'center');
    pen.fillRect(Math.round(x(value)), box.top, 1, box.bottom - box.top);
  }
  label(xUnit, box.right, height - 6, 'right');
  pen.beginPath();
  pen.rect(box.left, 0, box.right - box.left, box.bottom + 1);
  pen.clip();
  return {pen, box, x, y};
}

/**
 * Each curve has `points` as [x, y], with a null y for a gap, and may have a `name`. The y axis covers `leastSpan` at
 * least.
 */
function drawCurves(canvas, curves, {xRange, xUnit, leastSpan, lowest}) {
  const points = curves.flatMap((curve) => curve.points).filter((point) => point[1] !== null);
  const [xs, ys] = [0, 1].map((axis) => points.map((point) => point[axis]));
  const [least, most] = [Math.min(lowest ?? Infinity, ...ys), Math.max(...ys)];
  const spare = Math.max(leastSpan - (most - least), 0) / 2;
  const low = lowest === undefined ? least - spare : least;
  const high = Math.max(most, low + leastSpan);
  const {pen, box, x, y} = axes(
      canvas, xRange ?? [Math.min(...xs), Math.max(...xs, xs[0] + 1e-3)], [low, high + 0.25 * (high - low)], xUnit);

  let legendAt = box.left + 6;
  curves.forEach((curve, index) => {
    pen.strokeStyle = pen.fillStyle = colour(['blue', 'orange', 'green', 'purple'][index]);
    pen.lineWidth = 1.3;
    pen.beginPath();
    curve.points.forEach(([atX, atY], i) => {
      if (atY === null) return;
      const joins = i > 0 && curve.points[i - 1][1] !== null;
      if (!joins) pen.moveTo(x(atX) - 1, y(atY));
      pen.lineTo(x(atX), y(atY));
    });
    pen.stroke();
    if (curve.points.every((point) => point[1] === null)) return;
    pen.textAlign = 'left';
    pen.fillText(curve.name ?? '', legendAt, box.top + 7);
    legendAt += pen.measureText(curve.name ?? '').width + 10;
  });
}

/** `values` has I and Q by turns. */
function drawConstellation(canvas, values) {
  const {pen, width, height} = surface(canvas);
  const size = Math.min(width, height);
  const scale = size / 2.9;
  pen.fillStyle = colour('rule');
  pen.fillRect((width - size) / 2, height / 2, size, 1);
  pen.fillRect(width / 2, (height - size) / 2, 1, size);
  pen.fillStyle = colour('blue');
  for (let i = 0; i < values.length; i += 2) {
    pen.fillRect(width / 2 + values[i] * scale - 1, height / 2 - values[i + 1] * scale - 1, 2, 2);
  }
}

/** `symbols` has a letter for each subcarrier. Frequency runs to the right, as in the other plots, and time down. */
function drawGrid(canvas, symbols, colourOf) {
  const {pen, width, height} = surface(canvas);
  const [left, bottom] = [18, height - 16];
  const subcarriers = symbols[0].length;
  const step = (width - left) / subcarriers;
  const rowHeight = bottom / symbols.length;
  symbols.forEach((row, symbol) => {
    for (const {index, 0: run, 1: letter} of row.matchAll(/(.)\1*/g)) {
      pen.fillStyle = colourOf[letter];
      pen.fillRect(left + index * step, symbol * rowHeight, run.length * step, rowHeight - 1);
    }
  });
  pen.fillStyle = colour('faint');
  pen.textAlign = 'right';
  for (const symbol of [0, symbols.length / 2, symbols.length - 1]) {
    pen.fillText(symbol, left - 4, (symbol + 0.5) * rowHeight);
  }
  pen.fillText('PRB', width, height - 6);
  pen.textAlign = 'left';
  for (const prb of ticks([0, 0.85 * subcarriers / 12], 5)) pen.fillText(prb, left + 12 * prb * step, height - 6);
}

/** Squares by their cell and rate, with each node at its place and a line to the cell that serves it. */
function drawArea(canvas, {x_m: xRange, y_m: yRange, columns, cells, levels, places}, shown) {
  const {pen, width, height} = surface(canvas);
  const rows = cells.length / columns;
  const size = Math.min(width / columns, (height - 16) / rows);
  const left = (width - size * columns) / 2;
  const scale = size * columns / (xRange[1] - xRange[0]);
  const at = ({x, y}) => [left + (x - xRange[0]) * scale, (yRange[1] - y) * scale];
  const edge = (start, count) => Math.round(start + count * size);
  const colours = {d: colour('blue'), r: colour('orange'), ' ': colour('rule')};
  [...cells].forEach((cell, i) => {
    const [column, row] = [i % columns, rows - 1 - Math.floor(i / columns)];
    pen.fillStyle = colours[cell];
    pen.globalAlpha = cell === ' ' ? 0.5 : 0.1 + 0.06 * levels[i];
    const [x, y] = [edge(left, column), edge(0, row)];
    pen.fillRect(x, y, edge(left, column + 1) - x, edge(0, row + 1) - y);
  });

  pen.fillStyle = pen.strokeStyle = colour('ink');
  pen.globalAlpha = 0.5;
  pen.beginPath();
  for (const place of places) {
    const cell = places.find((other) => other.name === place.cell);
    if (!cell) continue;
    pen.moveTo(...at(place));
    pen.lineTo(...at(cell));
  }
  pen.stroke();
  pen.globalAlpha = 1;
  pen.textAlign = 'center';
  for (const place of places) {
    const [x, y] = at(place);
    const isUe = place.name.startsWith('ue');
    const half = isUe ? 2 : 4;
    pen.fillRect(x - half, y - half, 2 * half, 2 * half);
    if (!isUe || place.name === shown || places.length <= 12) pen.fillText(place.name, x, y + (isUe ? 10 : -11));
  }
  const step = ticks([0, xRange[1] - xRange[0]], 5)[1];
  pen.fillRect(left, height - 7, step * scale, 2);
  pen.textAlign = 'left';
  pen.fillText(`${step} m`, left + step * scale + 4, height - 6);
}
