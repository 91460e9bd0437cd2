"use strict";
const { picture: atRest, palettes, labels, frames, fixed } = JSON.parse(document.getElementById("map-data").textContent);
const fieldChoice = document.getElementById("field");
const slider = document.getElementById("frame");

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

function paint(panel, picture) {
  const scale = 0.5;
  const canvas = element("canvas", { width: picture.size[0] * scale + 1, height: picture.size[1] * scale + 1 });
  const pen = canvas.getContext("2d");
  const shades = atob(panel.shades);
  pen.scale(scale, scale);
  // An outline in the face's own colour hides the seams between faces.
  pen.lineWidth = 2;
  pen.lineJoin = "round";
  picture.polygons.forEach((polygon, face) => {
    pen.beginPath();
    for (let k = 0; k < polygon.length; k += 2) pen.lineTo(polygon[k], polygon[k + 1]);
    pen.closePath();
    pen.fillStyle = pen.strokeStyle = palettes[panel.palette][shades.charCodeAt(face)];
    pen.fill();
    pen.stroke();
  });
  return canvas;
}

function figure(panel, label, picture) {
  const bar = element("div", { className: "bar" });
  bar.style.background = `linear-gradient(to right, ${palettes[panel.palette].join(",")})`;
  const ticks = [panel.range[0], label, panel.range[1]].map((text) => element("span", {}, text));
  return element("figure", {}, element("figcaption", {}, panel.title), paint(panel, picture ?? atRest), bar, element("div", { className: "scale" }, ...ticks));
}

function draw() {
  const frame = frames[slider.value];
  document.getElementById("caption").textContent = frame.caption;
  const figures = frame.fields[fieldChoice.value].map((panel) => figure(panel, labels[fieldChoice.value], frame.picture));
  document.getElementById("maps").replaceChildren(...figures);
}

for (const [place, { label, panels }] of Object.entries(fixed)) {
  document.getElementById(place)?.append(...panels.map((panel) => figure(panel, label)));
}
labels.forEach((label, place) => fieldChoice.append(new Option(label, place)));
slider.max = frames.length - 1;
slider.value = slider.max;
fieldChoice.addEventListener("input", draw);
slider.addEventListener("input", draw);
draw();
