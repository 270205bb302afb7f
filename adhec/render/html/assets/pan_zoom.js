// Pans and zooms an SVG drawing with the mouse and the keyboard, by changing its viewBox.
//
// A zoom factor scales the part that is seen, so one below 1 zooms in.

const ZOOM_TO_FIT = 0; // in place of a factor
const KEY_ZOOM = 0.75;
const WHEEL_ZOOM = 1.15;
const MOST_ENLARGEMENT_TO_FIT = 1.5; // or a small drawing would be blown up to fill the canvas
const LEGIBLE_SCALE = 0.9; // pixels to a unit of the drawing, at which its names are 9 to 10 pixels high
const LEAST_CANVAS_PIXELS = 300;
const MOST_CANVAS_PIXELS = 820;
const MOST_CANVAS_HEIGHT_TO_WIDTH = 1.5; // on a phone, room must remain to scroll the page by
const KEY_PAN_PIXELS = 60;
const LEAST_DRAG_PIXELS = 5; // a press that moves less is a click
const MAIN_BUTTON = 1;

const ZOOM_OF_KEY = { "+": KEY_ZOOM, "=": KEY_ZOOM, "-": 1 / KEY_ZOOM, 0: ZOOM_TO_FIT };
const PAN_OF_KEY = {
  ArrowLeft: [-KEY_PAN_PIXELS, 0],
  ArrowRight: [KEY_PAN_PIXELS, 0],
  ArrowUp: [0, -KEY_PAN_PIXELS],
  ArrowDown: [0, KEY_PAN_PIXELS],
};

class PanZoom {
  /**
   * `canvas` is the element around the drawing, and `partialHint` one to show while a part of it is out of sight.
   * `onClick` gets the element under a click that was not a drag.
   */
  constructor(canvas, partialHint, onClick) {
    this.canvas = canvas;
    this.partialHint = partialHint;
    this.svg = null;
    this.wholeBox = null; // { x, y, width, height }, in the drawing's own units
    this.seenBox = null;
    this.listenToPointer(onClick);
    canvas.addEventListener("wheel", (event) => this.onWheel(event), { passive: false });
    canvas.onkeydown = (event) => this.onKey(event);
  }

  get greatestHeight() {
    return Math.min(MOST_CANVAS_PIXELS, MOST_CANVAS_HEIGHT_TO_WIDTH * this.canvas.clientWidth);
  }

  /** Whether a drawing of this size can be read when all of it is shown. */
  isLegibleWhole(width, height) {
    return LEGIBLE_SCALE * width <= this.canvas.clientWidth && LEGIBLE_SCALE * height <= this.greatestHeight;
  }

  /** Take over a drawing that is in the canvas. Show all of it if that is legible, or else the part around `focus`. */
  attach(svg, focus) {
    const [x, y, width, height] = svg.getAttribute("viewBox").split(" ").map(Number);
    this.svg = svg;
    this.wholeBox = { x, y, width, height };
    const scale = clamp(this.canvas.clientWidth / width, LEGIBLE_SCALE, MOST_ENLARGEMENT_TO_FIT);
    const pixels = Math.ceil(clamp(scale * height, LEAST_CANVAS_PIXELS, this.greatestHeight));
    this.canvas.style.setProperty("--height", `${pixels}px`);
    this.zoom(ZOOM_TO_FIT);
    if (!this.isLegibleWhole(width, height)) this.showLegiblePart(focus ?? svg);
  }

  showLegiblePart(focus) {
    const whole = this.wholeBox;
    const onScreen = focus.getBoundingClientRect();
    const middle = this.inDrawing(onScreen.x + onScreen.width / 2, onScreen.y + onScreen.height / 2);
    const width = Math.min(whole.width, this.canvas.clientWidth / LEGIBLE_SCALE);
    const height = Math.min(whole.height, this.canvas.clientHeight / LEGIBLE_SCALE);
    const x = clamp(middle.x - width / 2, whole.x, whole.x + whole.width - width);
    const y = clamp(middle.y - height / 2, whole.y, whole.y + whole.height - height);
    this.showBox({ x, y, width, height });
  }

  /** The point of the drawing that lies at a point of the window. */
  inDrawing(x, y) {
    return new DOMPoint(x, y).matrixTransform(this.svg.getScreenCTM().inverse());
  }

  detach() {
    this.svg = null;
  }

  /** Zoom so that a point of the drawing stays where it is: by default, the middle of what is seen. */
  zoom(factor, fixedPoint) {
    if (!this.svg) return;
    if (factor === ZOOM_TO_FIT) {
      this.seenBox = this.wholeBox;
      factor = this.factorToFit();
    }
    const { x, y, width, height } = this.seenBox;
    const centre = fixedPoint ?? { x: x + width / 2, y: y + height / 2 };
    this.showBox({
      x: centre.x + (x - centre.x) * factor,
      y: centre.y + (y - centre.y) * factor,
      width: width * factor,
      height: height * factor,
    });
  }

  factorToFit() {
    const { width, height } = this.wholeBox;
    const enlargement = Math.min(this.canvas.clientWidth / width, this.canvas.clientHeight / height);
    return Math.max(1, enlargement / MOST_ENLARGEMENT_TO_FIT);
  }

  pan(pixelsRight, pixelsDown) {
    if (!this.svg) return;
    const pixelsPerUnit = this.svg.getScreenCTM().a;
    const x = this.seenBox.x + pixelsRight / pixelsPerUnit;
    const y = this.seenBox.y + pixelsDown / pixelsPerUnit;
    this.showBox({ ...this.seenBox, x, y });
  }

  showBox(box) {
    this.seenBox = box;
    this.svg.setAttribute("viewBox", `${box.x} ${box.y} ${box.width} ${box.height}`);
    this.partialHint.hidden = box.width >= this.wholeBox.width && box.height >= this.wholeBox.height;
  }

  listenToPointer(onClick) {
    let draggedPixels = 0;
    this.canvas.onpointerdown = () => {
      draggedPixels = 0;
    };
    this.canvas.onpointermove = (event) => {
      if (event.buttons !== MAIN_BUTTON) return;
      draggedPixels += Math.abs(event.movementX) + Math.abs(event.movementY);
      this.pan(-event.movementX, -event.movementY);
    };
    this.canvas.onclick = (event) => {
      if (draggedPixels < LEAST_DRAG_PIXELS) onClick(event.target);
    };
  }

  /** With Ctrl, the wheel zooms around the pointer. Without it, the page scrolls as usual. */
  onWheel(event) {
    if (!this.svg || !(event.ctrlKey || event.metaKey)) return;
    event.preventDefault();
    const pointer = this.inDrawing(event.clientX, event.clientY);
    this.zoom(event.deltaY > 0 ? WHEEL_ZOOM : 1 / WHEEL_ZOOM, pointer);
  }

  onKey(event) {
    if (event.ctrlKey || event.metaKey) return; // these are the browser's own shortcuts
    if (event.key in PAN_OF_KEY) {
      event.preventDefault();
      this.pan(...PAN_OF_KEY[event.key]);
    } else if (event.key in ZOOM_OF_KEY) {
      event.preventDefault();
      this.zoom(ZOOM_OF_KEY[event.key]);
    }
  }
}

function clamp(value, low, high) {
  return Math.max(low, Math.min(high, value));
}
