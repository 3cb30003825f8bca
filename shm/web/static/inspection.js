// The inspection form. What is saved goes through the outbox, with a signal or without.
import { rememberName } from "./forms.js";
import { post } from "./outbox.js";

const MOST_PHOTOS = 8;
const LONGEST_SIDE = 2048;
const dialog = document.getElementById("inspection");
const form = dialog?.querySelector("form");
let subject = null;

/** Smaller, for a weak signal. What the browser cannot read goes as it is, for the service to judge. */
async function shrunk(file) {
  try {
    const image = await createImageBitmap(file);
    const scale = Math.min(1, LONGEST_SIDE / Math.max(image.width, image.height));
    const canvas = new OffscreenCanvas(Math.ceil(scale * image.width), Math.ceil(scale * image.height));
    canvas.getContext("2d").drawImage(image, 0, 0, canvas.width, canvas.height);
    return await (await canvas.convertToBlob({ type: "image/jpeg", quality: 0.85 })).arrayBuffer();
  } catch {
    return file.arrayBuffer();
  }
}

function empty() {
  const name = form.inspector.value;
  form.reset();
  form.inspector.value = name;
  form.querySelector("output").textContent = "";
}

document.addEventListener("click", ({ target }) => {
  if (target.closest("[data-close]")) dialog.close();
  const chosen = target.closest("[data-inspect]")?.dataset;
  if (!chosen) return;
  if (chosen.inspect !== subject?.inspect) {
    empty();
    subject = { ...chosen };
  }
  document.getElementById("inspected-building").textContent = chosen.title;
  dialog.showModal();
});

// The building was seen when its level was chosen, so shaking after that still counts.
form?.damage.addEventListener("change", () => (subject.seen = Date.now()));

form?.addEventListener("submit", async (event) => {
  event.preventDefault();
  const [output, files] = [form.querySelector("output"), [...form.photos.files]];
  if (files.length > MOST_PHOTOS) return (output.textContent = form.dataset.tooMany);
  const { inspector, damage, notes, placard } = Object.fromEntries(new FormData(form));
  if (placard === "inspected" && ["severe", "collapse"].includes(damage)) return (output.textContent = form.dataset.atOdds);
  event.submitter.disabled = true;
  try {
    const photos = [];
    for (const file of files) photos.push({ name: file.name.slice(0, 200), data: await shrunk(file) });
    await post(subject.inspect, subject.title, { inspector, damage, notes, placard, previous: subject.previous }, photos, subject.seen);
    rememberName(form);
    subject = null;
    dialog.close();
  } catch {
    output.textContent = form.dataset.unkept;
  }
  event.submitter.disabled = false;
});
