addEventListener("beforeprint", () => document.querySelectorAll("details").forEach((d) => (d.open = true)));

// The bar stays in view. It names the section being read, and a heading must stop short of it.
const bar = document.querySelector(".bar");
const menu = document.getElementById("menu");
new ResizeObserver(() => document.documentElement.style.setProperty("--bar", `${bar.offsetHeight}px`)).observe(bar);
menu.addEventListener("click", (event) => event.target.closest("a") && menu.hidePopover());

function showPlace() {
  const passed = (element) => element.getBoundingClientRect().top < bar.offsetHeight + 60;
  const section = [...document.querySelectorAll("main > section")].findLast(passed);
  const headings = section ? [section.querySelector("h2"), [...section.querySelectorAll("h3")].findLast(passed)] : [];
  document.getElementById("place").textContent = headings.filter(Boolean).map((h) => h.textContent).join(" › ");
}
addEventListener("scroll", showPlace, { passive: true });

// A cell sorts by the first number that it shows. Cells with none go last, whichever the order.
function firstNumber(cell) {
  return parseFloat(cell.textContent.replace(/[,<>]/g, "").replaceAll("−", "-"));
}

function sortBy(heading) {
  const body = heading.closest("table").tBodies[0];
  const numeric = heading.classList.contains("n");
  const before = heading.getAttribute("aria-sort");
  const sign = before === "descending" || (before === null && !numeric) ? 1 : -1;
  const compare = (first, second) => {
    const [a, b] = [first, second].map((row) => row.cells[heading.cellIndex]);
    if (!numeric) return sign * a.textContent.localeCompare(b.textContent, undefined, { numeric: true });
    const [x, y] = [a, b].map(firstNumber);
    return isNaN(x) - isNaN(y) || sign * (x - y) || 0;
  };
  body.append(...[...body.rows].sort(compare));
  for (const other of heading.parentNode.cells) other.removeAttribute("aria-sort");
  heading.setAttribute("aria-sort", sign > 0 ? "ascending" : "descending");
}

function addSearch(figure, rows) {
  const box = Object.assign(document.createElement("input"), { type: "search", placeholder: "Find" });
  box.setAttribute("aria-label", "Find rows");
  box.addEventListener("input", () => {
    const wanted = box.value.toLowerCase().split(/\s+/);
    for (const row of rows) {
      const text = [...row.cells].map((cell) => cell.textContent.toLowerCase()).join(" ");
      row.hidden = !wanted.every((word) => text.includes(word));
    }
  });
  figure.querySelector(".scroll").before(box);
}

for (const figure of document.querySelectorAll("figure.sortable")) {
  for (const heading of figure.querySelectorAll("thead th")) {
    const button = document.createElement("button");
    button.append(...heading.childNodes);
    button.addEventListener("click", () => sortBy(heading));
    heading.append(button);
  }
  const rows = figure.querySelectorAll("tbody tr");
  if (rows.length > 10) addSearch(figure, rows);
}
