// Draws a strip or a matrix as rows of LEDs. The canvas has one dot for each, and the style sheet enlarges it.

import { el } from "./dom.js";
import { preview } from "./preview.js";

const SMALLEST_ROUND_PX = 6;
const SMALLEST_PX = 2;

class PixelGrid extends HTMLElement {
  #canvas = el("canvas");
  #cursor = el("div", { class: "cursor", hidden: true });
  #sizes = new ResizeObserver(() => this.#fit());
  #sight = new IntersectionObserver((entries) => preview.watch(this, entries.at(-1).isIntersecting));
  #shape;
  #limits;
  #cellPx = 0;
  #selected = null;

  /** `shape.strips` gives each strip's name and the cell of each of its pixels. */
  constructor(shape, limits, onPick) {
    super();
    [this.#shape, this.#limits] = [shape, limits];
    this.names = shape.strips.map((strip) => strip.name);
    this.append(el("div", { class: "leds" }, this.#canvas), this.#cursor);
    this.#canvas.addEventListener("click", ({ offsetX, offsetY }) => {
      const cell = Math.floor(offsetY / this.#cellPx) * this.columns + Math.floor(offsetX / this.#cellPx);
      const strip = shape.strips.find(({ cells }) => cells.includes(cell));
      if (strip) onPick(strip.name, strip.cells.indexOf(cell) + 1, cell);
    });
  }

  connectedCallback() {
    this.#sizes.observe(this);
    this.#sight.observe(this);
  }

  disconnectedCallback() {
    this.#sizes.disconnect();
    this.#sight.disconnect();
    preview.watch(this, false);
  }

  get columns() {
    return this.#canvas.width;
  }

  /** Rings a cell, counted from 0. */
  select(cell) {
    this.#selected = cell;
    this.#cursor.hidden = cell === null;
    this.style.setProperty("--x", cell % this.columns);
    this.style.setProperty("--y", Math.floor(cell / this.columns));
  }

  draw() {
    const isVirtual = this.names.some((name) => preview.strip(name)?.virtual);
    this.classList.toggle("unlit", isVirtual);
    const image = new ImageData(this.#canvas.width, this.#canvas.height);
    for (const { name, cells } of this.#shape.strips) {
      const colours = preview.colours(name);
      cells.forEach((cell, pixel) => {
        for (let part = 0; part < 3; part++) image.data[cell * 4 + part] = colours[pixel * 3 + part];
        image.data[cell * 4 + 3] = 255;
      });
    }
    this.#canvas.getContext("2d").putImageData(image, 0, 0);
  }

  /** A strip wraps after a multiple of ten, which makes it easy to count. */
  #fit() {
    const [width, { size }, { heightPx, cellPx }] = [this.clientWidth, this.#shape, this.#limits];
    if (!width) return;
    const rowsAt = (columns) => Math.ceil(size / columns);
    const cellAt = (columns) => Math.min(Math.floor(width / columns), cellPx);
    let columns = this.#shape.columns ?? Math.min(size, Math.max(Math.floor(width / cellPx / 10), 1) * 10);
    if (!this.#shape.columns) {
      while (rowsAt(columns) * cellAt(columns) > heightPx && cellAt(columns + 10) >= SMALLEST_PX)
        columns += 10;
    }
    const fitting = Math.max(Math.floor(heightPx / rowsAt(columns)), SMALLEST_PX);
    this.#cellPx = Math.min(cellAt(columns), fitting) || width / columns;
    Object.assign(this.#canvas, { width: columns, height: rowsAt(columns) });
    this.style.setProperty("--cell", `${this.#cellPx}px`);
    this.style.setProperty("--columns", columns);
    this.style.setProperty("--last-row", size % columns || columns);
    this.classList.toggle("round", this.#cellPx >= SMALLEST_ROUND_PX);
    this.select(this.#selected);
    this.draw();
  }
}

customElements.define("pixel-grid", PixelGrid);

/** `onPick` gets a strip's name and a pixel's number, from 1, and then the cell. */
export function stripGrid({ name, pixels }, limits, onPick) {
  const cells = Array.from({ length: pixels }, (_, pixel) => pixel);
  return new PixelGrid({ size: pixels, strips: [{ name, cells }] }, limits, onPick);
}

/** The cells have holes where a strip's pixels belong to other props. */
export function propGrid({ pixels, parts }, limits, onPick) {
  const strips = new Map(parts.map(({ strip }) => [strip, { name: strip, cells: [] }]));
  let cell = 0;
  for (const part of parts) {
    for (let pixel = 0; pixel < part.pixels; pixel++) strips.get(part.strip).cells[part.first + pixel] = cell++;
  }
  return new PixelGrid({ size: pixels, strips: [...strips.values()] }, limits, onPick);
}

export function matrixGrid({ width, height, strips }, limits, onPick) {
  return new PixelGrid({ size: width * height, columns: width, strips }, limits, onPick);
}
