"use strict";

const REFRESH_MS = 60_000;
const tip = document.getElementById("tip");

async function refresh() {
  if (document.hidden) return;
  const lost = document.getElementById("lost");
  try {
    const reply = await fetch(location.href, { signal: AbortSignal.timeout(20_000) });
    if (!reply.ok) throw new Error(reply.statusText);
    const page = new DOMParser().parseFromString(await reply.text(), "text/html");
    for (const { id } of document.querySelectorAll("details[open]")) {
      page.getElementById(id)?.setAttribute("open", "");
    }
    for (const part of ["#state", "main"]) {
      document.querySelector(part).replaceWith(page.querySelector(part));
    }
    lost.hidden = true;
  } catch {
    lost.hidden = false;
  }
}

function showReading({ target, pageX, pageY }) {
  tip.hidden = !target.dataset?.tip;
  if (tip.hidden) return;
  tip.textContent = target.dataset.tip;
  const room = document.documentElement.clientWidth - tip.offsetWidth - 8;
  tip.style.left = `${Math.max(8, Math.min(pageX - tip.offsetWidth / 2, room))}px`;
  tip.style.top = `${pageY - tip.offsetHeight - 20}px`;
}

setInterval(refresh, REFRESH_MS);
document.addEventListener("visibilitychange", refresh);
document.addEventListener("pointermove", showReading);
document.addEventListener("pointerdown", showReading);
document.querySelector("select")?.addEventListener("change", ({ target }) => target.form.submit());
