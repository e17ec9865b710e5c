// Degrees ↔ pixels. Longitudes run on past 180°, so the date line is no edge.

const MOST_CELLS = 1.9e6;
const MOST_PIXELS_A_DEGREE = 1e8;
const MARGIN = 28; // pixels, between the edge and a marker that is brought into view
const RADIANS = Math.PI / 180;
export const clamp = (value, low, high) => Math.min(Math.max(value, low), high);

export class View {
  lat = 0;
  lon = 0;
  scale = 4; // pixels to a degree of latitude
  squeeze = 1; // a degree of longitude over one of latitude
  width = 2;
  height = 2;

  get across() { return this.scale * this.squeeze; }
  x(lon) { return this.width / 2 + (lon - this.lon) * this.across; }
  y(lat) { return this.height / 2 - (lat - this.lat) * this.scale; }
  lonAt(x) { return this.lon + (x - this.width / 2) / this.across; }
  latAt(y) { return this.lat - (y - this.height / 2) / this.scale; }

  /** The same meridian, on the turn of the Earth that is in view. */
  near(lon) { return lon - 360 * Math.round((lon - this.lon) / 360); }
  point([lat, lon]) { return [this.x(this.near(lon)), this.y(lat)]; }
  shows([x, y]) { return x >= 0 && y >= -1 && x <= this.width && y <= this.height + 1; }

  inside([x, y], margin = 0) {
    const within = (at, side) => clamp(at, Math.min(margin, side / 2), side - Math.min(margin, side / 2));
    return [within(x, this.width), within(y, this.height)];
  }

  /** How much wider than tall the ground is drawn at a latitude. */
  stretch(lat) { return this.squeeze / Math.max(Math.cos(lat * RADIANS), 1e-6); }

  /** The point so many pixels from a place, along an azimuth. */
  toward(place, azimuth, pixels) {
    const [x, y] = this.point(place);
    const angle = Math.atan2(Math.sin(azimuth * RADIANS) * this.stretch(place[0]), Math.cos(azimuth * RADIANS));
    return [x + pixels * Math.sin(angle), y - pixels * Math.cos(angle)];
  }

  /** The inverse of `toward`, in whole degrees. */
  azimuth(place, [x, y]) {
    const from = this.point(place);
    return (Math.round(Math.atan2((x - from[0]) / this.stretch(place[0]), from[1] - y) / RADIANS) + 360) % 360;
  }

  /** With no more decimals than a pixel is worth. */
  place(x, y) {
    const decimals = clamp(Math.ceil(Math.log10(this.scale)), 0, 9);
    const lon = this.lonAt(x);
    const exact = [clamp(this.latAt(y), -90, 90), lon - 360 * Math.round(lon / 360)];
    return exact.map((each) => Number(each.toFixed(decimals)));
  }

  /** Show a box, and those of the places that are near it. */
  fit([south, north, west, east], places) {
    this.lon = (west + east) / 2;
    const reach = Math.max(north - south, east - west) / 2;
    const near = places.map(([lat, lon]) => [lat, this.near(lon)]).filter(([lat, lon]) =>
      Math.max(south - lat, lat - north, west - lon, lon - east) <= reach);
    for (let pass = 0; pass < 4; pass++) { // the margin is in pixels, so it depends on the scale
      const [down, across] = pass ? [MARGIN / this.scale, MARGIN / this.across] : [0, 0];
      for (const [lat, lon] of near) {
        [south, north] = [Math.min(south, lat - down), Math.max(north, lat + down)];
        [west, east] = [Math.min(west, lon - across), Math.max(east, lon + across)];
      }
      [this.lat, this.lon] = [(south + north) / 2, (west + east) / 2];
      this.squeeze = north - south > 80 ? 1 : Math.max(Math.cos(this.lat * RADIANS), 0.05);
      this.scale = Math.min(this.height / (north - south), this.width / (east - west) / this.squeeze);
    }
    this.pan(0, 0);
  }

  /** The top left corner stays, so that nothing moves under the pointer. */
  resize(width, height) {
    const [right, down] = [(this.width - width) / 2, (this.height - height) / 2];
    Object.assign(this, { width, height });
    this.pan(right, down);
  }

  /** Pans as little as brings a point well into view. Returns whether it had to. */
  reveal([x, y]) {
    const to = this.inside([x, y], MARGIN);
    if (to[0] === x && to[1] === y) return false;
    this.pan(to[0] - x, to[1] - y);
    return true;
  }

  pan(right, down) {
    this.scale = clamp(this.scale, this.width / 360 / this.squeeze, MOST_PIXELS_A_DEGREE);
    this.lat = clamp(this.lat + down / this.scale, -90, 90);
    this.lon -= right / this.across;
    this.lon -= 360 * Math.round(this.lon / 360);
  }

  zoom(factor, x = this.width / 2, y = this.height / 2) {
    const [lat, lon] = [this.latAt(y), this.lonAt(x)];
    this.scale *= factor;
    this.pan(0, 0);
    this.pan(x - this.x(lon), y - this.y(lat));
  }

  meets([south, north, west, east]) {
    const apart = Math.abs(this.near((west + east) / 2) - this.lon);
    const level = south < this.latAt(0) && this.latAt(this.height) < north;
    return level && 2 * apart < east - west + this.width / this.across;
  }

  /** The part of the Earth in view, as the server takes it. */
  box() {
    const [south, north] = [this.latAt(this.height), this.latAt(0)].map((lat) => clamp(lat, -90, 90));
    const tall = (north - south) * this.scale;
    const density = Math.min(devicePixelRatio, Math.sqrt(MOST_CELLS / this.width / tall));
    const [width, height] = [this.width, tall].map((side) => clamp(Math.round(side * density), 2, 8192));
    return { south, north, west: this.lonAt(0), east: this.lonAt(this.width), width, height };
  }
}
