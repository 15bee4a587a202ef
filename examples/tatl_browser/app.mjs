// The server has rendered the list once. A click renders it again, from the same template.
import { list } from "./compiled/page.mjs";

const { moons } = JSON.parse(document.body.dataset.moons);

for (const button of document.querySelectorAll("button")) {
  button.addEventListener("click", () => {
    document.querySelector("main").innerHTML = list(moons, button.value);
  });
}
