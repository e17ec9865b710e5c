// Strokes, symbols and labels on a canvas, in the coordinates of a view.

export const INK = "#1c2530";
const NO_FIX = "#e9ebee";
const COLOURS = { receiver: "#d7301f", reference: "#0b62a4", relay: "#7b52ab", beam: "#d95f02" };
const MOST_NAMED = 60;
const SIDES = [[12, 4], [-12, 4], [6, -13], [6, 22], [-6, -13], [-6, 22]];

const short = (name) => name.length > 28 ? `${name.slice(0, 27)}…` : name;

function round(least, steps) {
  const power = 10 ** Math.floor(Math.log10(least));
  return steps.map((each) => each * power).find((each) => each >= least);
}

export class Pen {
  taken = [];

  constructor(context, view) {
    Object.assign(this, { context, view });
    context.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
    context.lineJoin = "round";
  }

  ground() {
    const { context, view } = this;
    context.fillStyle = "#f7f8fa";
    context.fillRect(0, 0, view.width, view.height);
    const [top, bottom] = [Math.max(view.y(90), 0), Math.min(view.y(-90), view.height)];
    context.fillStyle = NO_FIX;
    context.fillRect(0, top, view.width, bottom - top);
  }

  /** The whole turns between a box's longitudes and the view's. */
  turn({ west, east }) { return this.view.near((west + east) / 2) - (west + east) / 2; }

  image(image, box, opacity = 1) {
    const { view } = this;
    const size = [(box.east - box.west) * view.across, (box.north - box.south) * view.scale];
    this.context.globalAlpha = opacity;
    this.context.drawImage(image, view.x(box.west + this.turn(box)), view.y(box.north), ...size);
    this.context.globalAlpha = 1;
  }

  stroke(colour, width, dashes = []) {
    Object.assign(this.context, { strokeStyle: colour, lineWidth: width }).setLineDash(dashes);
    this.context.stroke();
  }

  lines(lines, turn, ...style) {
    const { context, view } = this;
    context.beginPath();
    for (const line of lines) {
      for (let at = 0; at < line.length; at += 2) {
        context[at ? "lineTo" : "moveTo"](view.x(line[at] + turn), view.y(line[at + 1]));
      }
    }
    this.stroke(...style);
  }

  /** Returns its labels, which go on last. */
  graticule() {
    const { view } = this;
    const { south, north, west, east } = view.box();
    const [lines, ticks] = [[], []];
    const each = (low, high, pixels, sides, add) => {
      const least = 110 / pixels;
      const step = least > 10 ? [15, 30, 60].find((s) => s >= least) ?? 90 : round(least, [1, 2, 5, 10]);
      for (let count = Math.ceil(low / step); count * step <= high; count++) {
        const value = count * step - 360 * Math.round(count * step / 360);
        const size = Math.abs(value).toFixed(Math.max(Math.ceil(-Math.log10(step) - 1e-9), 0));
        add(count * step, `${size}°${size % 180 ? sides[+(value < 0)] : ""}`);
      }
    };
    each(south, north, view.scale, "NS", (lat, text) => {
      lines.push([west, lat, east, lat]);
      ticks.push([text, 5, view.y(lat) - 3]);
    });
    each(west, east, view.across, "EW", (lon, text) => {
      lines.push([lon, south, lon, north]);
      ticks.push([text, view.x(lon) + 3, view.height - 7]);
    });
    this.lines(lines, 0, "#1c253022", 1);
    return ticks;
  }

  /** The graticule in metres from an origin. A line's label stands where it enters the view. */
  rulings({ rulings: [eastings, northings], box }) {
    const [{ view }, turn] = [this, this.turn(box)];
    this.lines([...eastings, ...northings].map(([, line]) => line), turn, "#1c253022", 1);
    const entry = (line, inside) => {
      for (let at = 0; at < line.length; at += 2) {
        const point = [view.x(line[at] + turn), view.y(line[at + 1])];
        if (inside(...point)) return point;
      }
      return [NaN, NaN];
    };
    return [
      ...northings.map(([text, line]) => [text, 5, entry(line, (x) => x >= 0)[1] - 3]),
      ...eastings.map(([text, line]) => [text, entry(line, (_, y) => y <= view.height)[0] + 3, view.height - 7]),
    ];
  }

  /** A scale bar is true only along the middle parallel, so a wide view has none. */
  scaleBar(degreeM) {
    const { context, view } = this;
    if (view.height / view.scale > 30 || degreeM < 1e3) return;
    const metres = Number(round(60 / view.across * degreeM, [1, 2, 5, 10]).toPrecision(1));
    const [right, y] = [view.width - 16, view.height - 28];
    const left = right - metres / degreeM * view.across;
    context.beginPath();
    for (const [x, up] of [[left, 5], [left, 0], [right, 0], [right, 5]]) context.lineTo(x, y - up);
    this.stroke("#ffffffcc", 4);
    this.stroke(INK, 1.5);
    this.label(metres >= 1e3 ? `${metres / 1e3} km` : `${metres} m`, [left, y], "11px", [[6, -5]]);
    this.taken.push([left, y - 5, right, y]);
  }

  cross([x, y]) {
    this.context.beginPath();
    for (const [right, down] of [[1, 0], [-1, 0], [0, 1], [0, -1]]) {
      this.context.moveTo(x + 4 * right, y + 4 * down);
      this.context.lineTo(x + 11 * right, y + 11 * down);
    }
    this.stroke("#fff", 4.5);
    this.stroke(INK, 2);
  }

  /** A regular polygon; with no corners, a disc. */
  symbol([x, y], corners, radius, fill, edge) {
    const { context } = this;
    context.beginPath();
    if (!corners) context.arc(x, y, radius, 0, 2 * Math.PI);
    for (let corner = 0; corner < corners; corner++) {
      const angle = 2 * Math.PI * corner / corners;
      context.lineTo(x + radius * Math.sin(angle), y - radius * Math.cos(angle));
    }
    context.closePath();
    context.fillStyle = fill;
    context.fill();
    this.stroke(edge, radius > 5 ? 2 : 1);
  }

  falseFix(at) {
    this.symbol(at, 0, 6, "#fff", INK);
    this.label("false fix", at, "600 12px", SIDES);
  }

  /** An aim is a target. A sector's handle is a knob, on a spoke from its receiver. */
  beams(beams) {
    for (const { kind, at, from } of beams) {
      if (kind === "sector") {
        this.context.beginPath();
        for (const each of [from, at]) this.context.lineTo(...each);
        this.stroke("#fff", 4);
        this.stroke(COLOURS.beam, 2);
      } else this.symbol(at, 0, 8, "#fff", COLOURS.beam);
      this.symbol(at, 0, kind === "sector" ? 6 : 4, COLOURS.beam, "#fff");
      this.taken.push([at[0] - 8, at[1] - 8, at[0] + 8, at[1] + 8]);
    }
  }

  nameBeams(beams) {
    for (const { kind, at, from, name, pointing } of beams.length <= MOST_NAMED ? beams : []) {
      const sides = kind === "sector" && at[0] < from[0] ? SIDES.slice(1) : SIDES; // off the spoke
      this.label(kind === "aim" ? `aim of ${short(name)}` : `${Math.round(pointing)}°`, at, "11px", sides);
    }
  }

  markers(markers) {
    const few = markers.length <= MOST_NAMED;
    for (const { at, kind, movable, off } of markers) {
      const corners = { receiver: movable ? 0 : 3, reference: 4, relay: 5 }[kind];
      const radius = (corners ? 9 : 7) * (few || kind !== "receiver" ? 1 : 0.5);
      const colour = movable ? COLOURS[kind] : INK;
      this.symbol(at, corners, radius, off ? "#ffffff99" : colour, off ? "#5b6673" : "#fff");
      if (few) this.taken.push([at[0] - 8, at[1] - 8, at[0] + 8, at[1] + 8]);
    }
    for (const { at, name, kind, off } of markers) {
      if (few || kind !== "receiver") this.label(off ? `${short(name)} (off)` : short(name), at, "600 12px", SIDES);
    }
  }

  /** At the first of the offsets that leaves it in view and clear of the others, if any does. */
  label(text, [x, y], font, offsets, room = 0) {
    const { context, view } = this;
    context.font = `${font} system-ui, sans-serif`;
    const { width } = context.measureText(text);
    for (const [right, down] of offsets) {
      const [left, base] = [x + right - (right < 0 ? width : 0), y + down];
      const box = [left, base - 11, left + width, base + 3];
      const meets = ([a, b, c, d]) =>
        a < box[2] + room && box[0] - room < c && b < box[3] + room && box[1] - room < d;
      if (!view.shows(box) || !view.shows(box.slice(2)) || this.taken.some(meets)) continue;
      this.taken.push(box);
      Object.assign(context, { strokeStyle: "#ffffffd0", lineWidth: 3, fillStyle: INK }).setLineDash([]);
      context.strokeText(text, left, base);
      context.fillText(text, left, base);
      return true;
    }
    return false;
  }
}
