// Sends the files that the user drops or picks, and puts them to use.
import { byId } from "./dom.js";
import { act, get, notify } from "./server.js";

async function upload(files) {
  const most = Number(document.body.dataset.mostBytes);
  const paths = [];
  for (const file of files) {
    if (file.size > most) {
      throw new Error(`${file.name} is larger than ${most / 1e6} MB. Copy it below the page's folder, and type its name into the form.`);
    }
    notify(`Copying ${file.name}…`);
    paths.push((await get(`upload?${new URLSearchParams({ name: file.name })}`, { method: "PUT", body: file })).path);
  }
  return paths;
}

// Without a key, the server tells from the files what they are for.
async function take(files, key) {
  try {
    const paths = await upload(files);
    if (key) await act("change", { typed: { [key]: paths.length > 1 ? JSON.stringify(paths) : paths[0] } });
    else if ((await act("use", { paths })) && !paths.every((path) => /\.toml$/i.test(path))) byId("tab-reading").click();
  } catch (error) {
    notify(error.message);
  }
}

export function pick(key) {
  const picker = byId("picker");
  picker.value = "";
  picker.onchange = () => picker.files.length && take([...picker.files], key);
  picker.click();
}

byId("add").onclick = () => pick(null);
addEventListener("dragover", (event) => {
  event.preventDefault();
  document.body.classList.toggle("dropping", event.dataTransfer.types.includes("Files"));
});
addEventListener("dragleave", () => document.body.classList.remove("dropping"));
addEventListener("drop", (event) => {
  document.body.classList.remove("dropping");
  if (!event.dataTransfer.files.length) return;
  event.preventDefault();
  take([...event.dataTransfer.files], event.target.closest?.("[data-file-key]")?.dataset.fileKey);
});
