// A form with data-post sends its fields to that API route as JSON, or as it is if it has files,
// and says how it went in its <output>.
const NAME_KEY = "shm-name";

for (const field of document.querySelectorAll("[data-own-name]")) field.value = localStorage.getItem(NAME_KEY) ?? "";

export function rememberName(form) {
  const name = form.querySelector("[data-own-name]")?.value;
  if (name) localStorage.setItem(NAME_KEY, name);
}

function contentOf(form) {
  const fields = new FormData(form);
  if (form.enctype !== "multipart/form-data") {
    const values = Object.fromEntries(fields);
    for (const { name, value } of form.querySelectorAll("[data-count-or-list]")) {
      const count = value.normalize("NFKC").trim();
      values[name] = /^\d+$/.test(count) ? Number(count) : value.split(/[,、，]/).filter((part) => part.trim());
    }
    return { headers: { "Content-Type": "application/json" }, body: JSON.stringify(values) };
  }
  for (const [name, value] of [...fields]) if (value instanceof File && !value.name) fields.delete(name);
  return { body: fields };
}

document.addEventListener("submit", async (event) => {
  const form = event.target;
  if (!form.dataset.post) return;
  event.preventDefault();
  if (form.dataset.confirm && !confirm(form.dataset.confirm)) return;
  const output = form.querySelector("output");
  rememberName(form);
  event.submitter.disabled = true;
  try {
    const response = await fetch(form.dataset.post, { method: "POST", ...contentOf(form) });
    output.textContent = response.ok ? form.dataset.done : `${form.dataset.failed} ${(await response.json()).detail}`;
    document.dispatchEvent(new Event("shm:changed"));
  } catch {
    output.textContent = form.dataset.failed;
  }
  event.submitter.disabled = false;
});
