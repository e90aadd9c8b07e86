// The preview's WebSocket. It asks for one frame at a time, and only for the strips that are on the screen.

import { decode } from "./decode.js";

const RETRY_MS = 1000;
const RECORD_BYTES = 6; // A strip's index in two, then its length in four.

/** Dispatches "layout" when the strips have changed. */
class Preview extends EventTarget {
  layout = null;
  #socket = null;
  #indices = new Map(); // By strip name.
  #bytes = new Map(); // The same.
  #viewers = new Set();
  #isRaw = false;
  #isAsking = false;

  constructor() {
    super();
    document.addEventListener("visibilitychange", () =>
      document.hidden ? this.#socket?.close() : this.#connect(),
    );
    this.#connect();
  }

  strip(name) {
    return this.layout?.strips[this.#indices.get(name)];
  }

  /** R, G and B for each pixel of a strip. */
  colours(name) {
    const strip = this.strip(name);
    return strip ? decode(this.#bytes.get(name) ?? [], strip.wire, strip.pixels, this.#isRaw) : [];
  }

  set isRaw(value) {
    this.#isRaw = value;
    this.#draw();
  }

  /** A viewer has the `names` of its strips, and `draw()`. */
  watch(viewer, isWatching) {
    if (isWatching) this.#viewers.add(viewer);
    else this.#viewers.delete(viewer);
    if (isWatching) viewer.draw(); // If another viewer has its strip already, no new frame will come.
    this.#ask();
  }

  #connect() {
    if (this.#socket || document.hidden) return;
    this.#socket = new WebSocket(new URL("api/preview", location).href.replace(/^http/, "ws"));
    this.#socket.binaryType = "arraybuffer";
    this.#socket.onopen = () => this.#ask();
    this.#socket.onmessage = ({ data }) =>
      typeof data === "string" ? this.#takeLayout(JSON.parse(data)) : this.#takeFrame(data);
    this.#socket.onclose = () => {
      this.#socket = null;
      this.#bytes.clear(); // Old colours must not pass for live ones.
      this.#draw();
      setTimeout(() => this.#connect(), RETRY_MS);
    };
  }

  #ask() {
    if (this.#isAsking) return;
    this.#isAsking = true;
    requestAnimationFrame(() => {
      this.#isAsking = false;
      if (this.#socket?.readyState !== WebSocket.OPEN) return;
      const names = new Set([...this.#viewers].flatMap((viewer) => viewer.names));
      const strips = [...names]
        .filter((name) => this.#indices.has(name))
        .map((name) => this.#indices.get(name));
      this.#socket.send(JSON.stringify({ strips }));
    });
  }

  #takeLayout(layout) {
    this.layout = layout;
    this.#indices = new Map(layout.strips.map((strip, index) => [strip.name, index]));
    this.dispatchEvent(new Event("layout"));
    this.#ask();
  }

  #takeFrame(buffer) {
    const view = new DataView(buffer);
    for (let at = 0; at < buffer.byteLength;) {
      const [index, length] = [view.getUint16(at, true), view.getUint32(at + 2, true)];
      this.#bytes.set(this.layout.strips[index].name, new Uint8Array(buffer, at + RECORD_BYTES, length));
      at += RECORD_BYTES + length;
    }
    this.#draw();
    this.#ask();
  }

  #draw() {
    for (const viewer of this.#viewers) viewer.draw();
  }
}

export const preview = new Preview();
