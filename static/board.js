// Moving a lesson on the board, by pointer or keyboard. Either way it ends on the page that shows
// the consequences: nothing changes here.

const STEP_MINUTES = 10;
let carried = null;

const minutesOf = (element, name) => Number(getComputedStyle(element).getPropertyValue(name));
const clock = (minutes) =>
  [Math.floor(minutes / 60) % 24, minutes % 60].map((part) => String(part).padStart(2, "0")).join(":");

function pickUp(block, pointerX) {
  const ghost = block.cloneNode(true);
  ghost.classList.add("ghost");
  ghost.inert = true;
  const [from, to] = ["--from", "--to"].map((name) => minutesOf(block, name));
  carried = { block, ghost, from, to, pointerX, track: block.parentElement, shift: 0 };
  block.classList.add("lifted");
}

function hover(track, shift) {
  const { ghost, from, to } = carried;
  shift = Math.max(minutesOf(track, "--open") - from, Math.min(minutesOf(track, "--close") - to, shift));
  Object.assign(carried, { track, shift });
  ghost.style.setProperty("--from", from + shift);
  ghost.style.setProperty("--to", to + shift);
  ghost.lastElementChild.textContent = `${clock(from + shift)}–${clock(to + shift)}`;
  if (ghost.parentElement !== track) track.append(ghost);
  document.getElementById("board-status").textContent =
    `${track.dataset.name}, ${ghost.lastElementChild.textContent}`;
}

function putBack() {
  carried?.ghost.remove();
  carried?.block.classList.remove("lifted");
  carried = null;
}

function drop() {
  const { block, track, shift, from, to } = carried;
  putBack();
  if (track === block.parentElement && !shift) return;
  const query = new URLSearchParams({ scope: "one", date: track.closest(".board").dataset.date, check: 1 });
  query.set("at", clock(from));
  const inTheWay = [...track.querySelectorAll("[data-lesson]")].filter(
    (other) => minutesOf(other, "--from") < to && from < minutesOf(other, "--to"),
  );
  const isSwap = !shift && inTheWay.length === 1;
  if (isSwap) query.set("other", inTheWay[0].dataset.lesson);
  else query.set("room", track.dataset.room);
  if (shift) {
    query.set("start", clock(from + shift));
    query.set("end", clock(to + shift));
  }
  location.assign(`${block.pathname}${isSwap ? "swap" : "move"}/?${query}#outlook`);
}

document.addEventListener("dragstart", (event) => {
  if (event.target.matches?.(".movable")) pickUp(event.target, event.clientX);
});

document.addEventListener("dragover", (event) => {
  const track = carried && event.target.closest?.(".board-track");
  if (!track) return;
  event.preventDefault();
  const span = minutesOf(track, "--close") - minutesOf(track, "--open");
  const moved = ((event.clientX - carried.pointerX) / track.clientWidth) * span;
  // A hand that means to change only the room still drifts sideways a little.
  hover(track, Math.abs(moved) < 2.5 * STEP_MINUTES ? 0 : Math.round(moved / STEP_MINUTES) * STEP_MINUTES);
});

document.addEventListener("drop", (event) => {
  if (!carried) return;
  event.preventDefault();
  drop();
});

document.addEventListener("dragend", putBack);

document.addEventListener("keydown", (event) => {
  if (!carried) {
    if (event.key !== " " || !event.target.matches(".movable")) return;
    pickUp(event.target);
  }
  const tracks = [...document.querySelectorAll(".board-track")];
  const step = (rows, minutes) => {
    hover(tracks[tracks.indexOf(carried.track) + rows] ?? carried.track, carried.shift + minutes);
    carried.ghost.scrollIntoView({ block: "nearest", inline: "nearest" });
  };
  const action = {
    " ": () => step(0, 0),
    ArrowUp: () => step(-1, 0),
    ArrowDown: () => step(1, 0),
    ArrowLeft: () => step(0, -STEP_MINUTES),
    ArrowRight: () => step(0, STEP_MINUTES),
    Enter: drop,
  }[event.key];
  if (action) event.preventDefault();
  (action ?? putBack)();
});
