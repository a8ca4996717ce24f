// Saves a chart as a picture that stands alone: with its title, its legend and the page's warnings.
"use strict";
function standAlone(holder, title) {
  const chart = holder.querySelector(":scope > svg"), { width, height } = chart.viewBox.baseVal, margin = 10;
  const picture = add(document.createElement("div"), "svg", { "font-family": getComputedStyle(chart).fontFamily, "font-size": 12, fill: "#1b2733" });
  const paper = add(picture, "rect", { fill: "#fff" });
  let x = margin, y = 20;
  // Goes on to the next line if `length` does not fit on this one, and gives where it starts.
  const room = (length) => {
    if (x > margin && x + length > width + margin) [x, y] = [margin, y + 17];
    x += length;
    return x - length;
  };
  const write = (text) => {
    let line;
    for (const word of text.split(" ")) {
      if (room(widest(`${word} `)) === margin) line = add(picture, "text", { x: margin, y });
      line.textContent += `${word} `;
    }
    [x, y] = [margin, y + 17];
  };
  write(title);
  for (const entry of holder.querySelectorAll(".legend > span")) {
    const left = room(widest(entry.textContent) + 38);
    add(picture, "g", { transform: `translate(${left} ${y - 10})` }).append(...entry.firstChild.cloneNode(true).children);
    add(picture, "text", { x: left + 24, y }, entry.textContent);
  }
  add(picture, "g", { transform: `translate(${margin} ${y + 6})` }).append(...chart.cloneNode(true).children);
  [x, y] = [margin, y + height + 22];
  for (const banner of document.querySelectorAll("header .banner")) write(banner.textContent);
  for (const node of [picture, paper]) for (const [name, size] of [["width", width + 2 * margin], ["height", y - 6]]) node.setAttribute(name, size);
  return `data:image/svg+xml;charset=utf-8,${encodeURIComponent(new XMLSerializer().serializeToString(picture))}`;
}

async function asPng(address) {
  const image = Object.assign(new Image(), { src: address }), sharpness = 3;
  await image.decode();
  const canvas = Object.assign(document.createElement("canvas"), { width: sharpness * image.width, height: sharpness * image.height });
  canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
  return canvas.toDataURL("image/png");
}

function offerToSave(holder, title) {
  const box = add(holder, "div", { class: "save" }, "Save as ");
  for (const kind of ["SVG", "PNG"]) {
    add(box, "button", { type: "button", "aria-label": `Save as ${kind}` }, kind).onclick = async () => {
      const address = standAlone(holder, title), name = title.toLowerCase().replace(/[^\p{L}\p{N}]+/gu, "-").slice(0, 80);
      Object.assign(document.createElement("a"), { href: kind === "SVG" ? address : await asPng(address), download: `${name}.${kind.toLowerCase()}` }).click();
    };
  }
}
