// Small helpers that the other scripts share. Text reaches the page through textContent only.
"use strict";

const UNITS_PER_DEGREE = 100000;

function element(tag, className, ...children) {
  const node = document.createElement(tag);
  if (className) node.className = className;
  node.append(...children);
  return node;
}

function decodeLine(steps) {
  const points = [];
  for (let i = 0, x = 0, y = 0; i < steps.length; i += 2) {
    x += steps[i];
    y += steps[i + 1];
    points.push([y / UNITS_PER_DEGREE, x / UNITS_PER_DEGREE]);
  }
  return points;
}
